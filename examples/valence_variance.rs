//! The experiment in Appendix A of Huszár and Maria's "On Sparse Representations of 3-Manifolds".
//!
//! Among triangulations of one manifold with one size, those whose edge valences vary more have
//! more admissible Turaev–Viro colourings. This draws random ones by Pachner moves, counts their
//! colourings at r = 11, and plots the counts against the variance.
//!
//! ```sh
//! cargo run --release --example valence_variance -- [PLOT.svg] [SAMPLES]
//! ```

use std::error::Error;
use std::fmt::Write;
use std::path::PathBuf;

use num_traits::ToPrimitive;
use rayon::prelude::*;
use treefold::triangulation::Triangulation;
use treefold::turaev_viro::count_colourings;

const R: usize = 11;
const MOVES: usize = 200;

/// The name and signature of each manifold, and the size of its random triangulations.
const MANIFOLDS: [(&str, &str, usize); 2] = [
    ("L(11,1)", "iLAMzMcbcbdefghhhhjhhhhhk", 12),
    ("Poincaré sphere", "fvPQcdecedekrsnrs", 13),
];

/// The width and height of one panel's plotting area.
const PANEL: [f64; 2] = [400.0, 300.0];

/// The variance of the valences and the logarithm of the number of colourings.
type Point = [f64; 2];

fn mean(values: impl ExactSizeIterator<Item = f64>) -> f64 {
    let count = values.len() as f64;
    values.sum::<f64>() / count
}

fn covariance(x: &[f64], y: &[f64]) -> f64 {
    let [x_mean, y_mean] = [x, y].map(|values| mean(values.iter().copied()));
    mean(x.iter().zip(y).map(|(x, y)| (x - x_mean) * (y - y_mean)))
}

fn correlation(points: &[Point]) -> f64 {
    let (x, y): (Vec<_>, Vec<_>) = points.iter().map(|&[x, y]| (x, y)).unzip();
    covariance(&x, &y) / (covariance(&x, &x) * covariance(&y, &y)).sqrt()
}

fn sample(start: &Triangulation, tetrahedra: usize, seed: u64) -> treefold::Result<Point> {
    let triangulation = start.scrambled(tetrahedra, MOVES, seed)?;
    let valences: Vec<f64> = triangulation
        .skeleton()
        .valences()
        .map(|v| v as f64)
        .collect();
    let colourings = count_colourings(&triangulation, R)?
        .to_f64()
        .unwrap_or(f64::MAX);
    Ok([covariance(&valences, &valences), colourings.log10()])
}

/// A scatter plot with a logarithmic vertical axis, as SVG elements.
fn panel(title: &str, points: &[Point]) -> Result<String, std::fmt::Error> {
    let [width, height] = PANEL;
    let range = |axis: usize, margin: f64| {
        let values = points.iter().map(|point| point[axis]);
        let low = values.clone().fold(f64::MAX, f64::min);
        low - margin..values.fold(low, f64::max) + margin
    };
    let (across, up) = (range(0, 2.0), range(1, 0.1));
    let x = |variance: f64| width * (variance - across.start) / (across.end - across.start);
    let y = |log: f64| height * (up.end - log) / (up.end - up.start);
    let mut svg = format!(
        r##"<text y="-14" font-size="14">{title}</text>
<rect width="{width}" height="{height}" fill="none" stroke="#888"/>
<text x="{}" y="{}" text-anchor="middle">variance of the edge valences</text>
<text transform="translate(-48 {}) rotate(-90)" text-anchor="middle">colourings at r = {R}</text>
"##,
        width / 2.0,
        height + 38.0,
        height / 2.0
    );
    for tick in (0..100)
        .map(|n| f64::from(10 * n))
        .filter(|t| across.contains(t))
    {
        let (x, y) = (x(tick), height + 18.0);
        writeln!(svg, r##"<path d="M{x:.1} 0v{height}" stroke="#ddd"/>"##)?;
        writeln!(
            svg,
            r#"<text x="{x:.1}" y="{y}" text-anchor="middle">{tick}</text>"#
        )?;
    }
    let ticks = (0..20).flat_map(|power| [1.0, 2.0, 5.0].map(|digit| digit * 10f64.powi(power)));
    for tick in ticks.filter(|tick| up.contains(&tick.log10())) {
        let y = y(tick.log10());
        writeln!(svg, r##"<path d="M0 {y:.1}h{width}" stroke="#ddd"/>"##)?;
        writeln!(
            svg,
            r#"<text x="-6" y="{y:.1}" dy="4" text-anchor="end">{tick:.0e}</text>"#
        )?;
    }
    for &[variance, log] in points {
        let (x, y) = (x(variance), y(log));
        writeln!(
            svg,
            r##"<circle cx="{x:.1}" cy="{y:.1}" r="3" fill="#1f6fb2" opacity=".45"/>"##
        )?;
    }
    Ok(svg)
}

fn main() -> Result<(), Box<dyn Error>> {
    let mut arguments = std::env::args().skip(1);
    let default = || std::env::temp_dir().join("valence-variance.svg");
    let path = arguments.next().map_or_else(default, PathBuf::from);
    let samples: u64 = arguments.next().map_or(Ok(500), |count| count.parse())?;
    if samples < 2 {
        return Err("a correlation needs at least 2 samples".into());
    }
    let mut svg = String::from(
        r##"<svg xmlns="http://www.w3.org/2000/svg" width="990" height="395" font-family="sans-serif" font-size="12">
<rect width="100%" height="100%" fill="#fff"/>
"##,
    );
    for ((name, signature, tetrahedra), left) in MANIFOLDS.into_iter().zip([70, 565]) {
        let start = Triangulation::from_signature(signature)?;
        let points = (0..samples)
            .into_par_iter()
            .map(|seed| sample(&start, tetrahedra, seed));
        let points = points.collect::<Result<Vec<_>, _>>()?;
        let title = format!(
            "{name}, {tetrahedra} tetrahedra: correlation {:.2}",
            correlation(&points)
        );
        println!("{title}");
        writeln!(
            svg,
            "<g transform=\"translate({left} 40)\">\n{}</g>",
            panel(&title, &points)?
        )?;
    }
    std::fs::write(&path, svg + "</svg>\n")?;
    println!("the plot is in {}", path.display());
    Ok(())
}
