//! The built-in fields, their text, and a user's own.

use treefold::field::*;
use treefold::{Tensor, einsum};

fn read(field: &str, text: &str) -> treefold::Result<String> {
    Ok(field.parse::<AnyField>()?.read(&text.parse()?)?.to_string())
}

#[test]
fn the_built_in_fields_satisfy_the_axioms() {
    for name in [
        "Q",
        "Q(zeta_1)",
        "Q(zeta_12)",
        "GF(2)",
        "GF(18446744073709551557)",
        "GF(2^8)",
        "GF(1000003^3)",
    ] {
        let field: AnyField = name.parse().unwrap();
        let samples = [
            "-1",
            "5/7",
            "18446744073709551616",
            "z",
            "1 - 3*z^2",
            "z^7/3",
        ];
        let samples: Vec<_> = samples
            .iter()
            .flat_map(|text| field.read(&text.parse().unwrap()))
            .collect();
        check_field(&field, &samples).unwrap();
    }
    check_field(
        &ExtensionField::new(3, 2).unwrap(),
        &[Residues::new([1, 2]), Residues::new([5, 0, 1])],
    )
    .unwrap();
    check_field(&F32, &[-2.0, 0.5]).unwrap();
    check_field(&C64, &[Complex::new(0.0, 2.0), Complex::new(1.0, -1.0)]).unwrap();
    check_semiring(&Integers, &[(-3).into(), BigInt::from(7) << 80]).unwrap();
    check_semiring(&MaxPlus, &[-2.0, 3.5, f64::INFINITY]).unwrap();
}

#[test]
fn values_are_reduced_and_printed_in_rising_powers() {
    for (field, text, expected) in [
        ("Q", " -6/4 ", "-3/2"),
        ("Q", "2.0", "2"),
        ("Q(zeta_3)", "z^2", "-1 - z"),
        ("Q(zeta_5)", "-2/3*z^2 + 1/3", "1/3 - 2/3*z^2"),
        ("Q(zeta_4)", "3z + -z**2/2", "1/2 + 3*z"),
        ("Q(zeta_6)", "z^6", "1"),
        ("GF(7)", "-1/2", "3"),
        ("GF(4)", "z^2", "1 + z"),
        ("gf(3^2)", "z^2", "2"),
        ("f32", "0.1", "0.1"),
        ("f64", "-inf", "-inf"),
        ("c64", "1/4", "0.25 + 0.0i"),
    ] {
        assert_eq!(read(field, text).unwrap(), expected, "{text} in {field}");
    }
}

#[test]
fn what_is_not_in_a_field_is_refused_with_the_reason() {
    for (field, text, reason) in [
        ("Q", "0.1", "is a float"),
        ("Q", "1e20", "is a float"),
        ("Q", "1/0", "denominator is zero"),
        ("Q", "z", "uses z"),
        ("Q", "1 2", "not a number"),
        ("Q", "", "not a number"),
        ("Q(zeta_3)", "z^99999999", "limit"),
        ("Z", "1/2", "not an integer"),
        ("GF(7)", "1/14", "divides its denominator"),
        ("f32", "1e300", "beyond the range"),
        ("f64", "1e999", "beyond the range"),
        ("GF(6)", "1", "not prime"),
        ("GF(1)", "1", "not prime"),
        ("GF(3215031751)", "1", "not prime"),
        ("GF(18446744073709551629)", "1", "below 2^64"),
        ("GF(2^100000)", "1", "from 1 to 128"),
        ("Q(zeta_0)", "1", "from 1 to 4096"),
        ("maxplus", "1", "did you mean \"max-plus\""),
    ] {
        let message = read(field, text).unwrap_err().to_string();
        assert!(message.contains(reason), "{text} in {field}: {message}");
    }
    assert!(ExtensionField::with_modulus(2, &"1 + z^2".parse().unwrap()).is_err());
}

/// Numbers a + bε with ε² = `square`. With 0 they carry a derivative through a contraction.
#[derive(Clone)]
struct Dual {
    square: i64,
    faulty: bool,
}

impl Semiring for Dual {
    type Element = (i64, i64);

    fn zero(&self) -> (i64, i64) {
        (0, 0)
    }

    fn one(&self) -> (i64, i64) {
        (1, 0)
    }

    fn add(&self, a: &(i64, i64), b: &(i64, i64)) -> (i64, i64) {
        ((a.0 + b.0) % 7, (a.1 + b.1) % 7)
    }

    fn mul(&self, a: &(i64, i64), b: &(i64, i64)) -> (i64, i64) {
        let cross = if self.faulty { 0 } else { a.1 * b.0 };
        (
            (a.0 * b.0 + self.square * a.1 * b.1) % 7,
            (a.0 * b.1 + cross) % 7,
        )
    }
}

impl Field for Dual {
    fn neg(&self, a: &(i64, i64)) -> (i64, i64) {
        self.mul(a, &(6, 0))
    }

    fn inv(&self, a: &(i64, i64)) -> Option<(i64, i64)> {
        (0..49)
            .map(|n| (n / 7, n % 7))
            .find(|b| self.mul(a, b) == (1, 0))
    }
}

#[test]
fn a_users_field_is_checked_and_contracted() {
    // 3 is not a square modulo 7, so this is GF(49).
    let (field, samples) = (
        Dual {
            square: 3,
            faulty: false,
        },
        [(0, 1), (2, 5), (6, 6)],
    );
    check_field(&field, &samples).unwrap();
    let matrix = Tensor::from_vec([2, 2], vec![(0, 1), (1, 0), (1, 0), (2, 0)]).unwrap();
    // The trace of the square is ε² + 1 + 1 + 4.
    assert_eq!(
        einsum(&field, "ij,ji", &[matrix.clone(), matrix])
            .unwrap()
            .values(),
        [(2, 0)]
    );

    let no_inverse = check_field(
        &Dual {
            square: 0,
            faulty: false,
        },
        &samples,
    )
    .unwrap_err();
    assert!(
        no_inverse
            .to_string()
            .contains("inv(a) = 1, and only 0 has no inverse fails, a = (0, 1)")
    );
    let lopsided = check_semiring(
        &Dual {
            square: 3,
            faulty: true,
        },
        &samples,
    )
    .unwrap_err();
    assert!(lopsided.to_string().contains("a · b = b · a"), "{lopsided}");
}
