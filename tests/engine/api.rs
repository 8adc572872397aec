//! Einsum strings, arrays, and plans used many times.

use ndarray::{Array, array, s};
use treefold::field::{F64, Integers, Numbers, PrimeField};
use treefold::{Engine, ErrorKind, Job, Network, Plan, Planner, Tensor, einsum};

fn contract(equation: &str, tensors: &[(&[usize], &[i64])]) -> treefold::Result<Vec<i64>> {
    let tensors: Vec<_> = tensors
        .iter()
        .map(|(shape, values)| Tensor::from_vec(shape, values.to_vec()).unwrap())
        .collect();
    einsum(&Numbers::new(), equation, &tensors)?.into_vec()
}

#[test]
fn cases_that_other_libraries_have_got_wrong() {
    assert_eq!(
        contract("a,b->ba", &[(&[2], &[1, 2]), (&[3], &[1, 10, 100])]).unwrap(),
        [1, 2, 10, 20, 100, 200]
    );
    assert_eq!(contract("->", &[(&[], &[5])]).unwrap(), [5]);
    assert_eq!(
        contract("ab,c->", &[(&[2, 2], &[1, 2, 3, 4]), (&[3], &[1, 1, 1])]).unwrap(),
        [30]
    );
    assert_eq!(
        contract("a,a,a->", &[(&[2][..], &[1, 2][..]); 3]).unwrap(),
        [9]
    );
    assert_eq!(contract("->", &[]).unwrap(), [1]);
}

#[test]
fn the_plan_of_one_scalar_is_printed_saved_and_loaded() {
    let (network, file) = (
        Network::einsum("->", &[&[]]).unwrap(),
        tempfile::NamedTempFile::new().unwrap(),
    );
    let plan = Planner::new().plan(&network).unwrap();
    assert!(plan.to_string().contains("cost"));
    plan.save(&file).unwrap();
    let loaded = Plan::load(&file, &network).unwrap();
    assert_eq!(
        loaded
            .contract(&F64, &[Tensor::scalar(5.0)])
            .unwrap()
            .values(),
        [5.0]
    );
}

#[test]
fn implicit_outputs_and_ellipses_follow_numpy() {
    let matrix: (&[usize], &[i64]) = (&[2, 2], &[1, 2, 3, 4]);
    assert_eq!(contract("ba", &[matrix]).unwrap(), [1, 3, 2, 4]);
    assert_eq!(contract("ii", &[matrix]).unwrap(), [5]);
    assert_eq!(
        contract(" αβ , βγ ", &[matrix, matrix]).unwrap(),
        [7, 10, 15, 22]
    );
    assert_eq!(
        contract("...i,i", &[matrix, (&[2], &[1, 10])]).unwrap(),
        [21, 43]
    );
    assert_eq!(
        contract("...,...->...", &[matrix, (&[2], &[1, 10])]).unwrap(),
        [1, 20, 3, 40]
    );
    for (equation, reason) in [
        ("ij,jk", "names 2 tensors, but 1"),
        ("ijk", "2 axes, but 3 labels"),
        ("ij->k", "on no tensor"),
        ("ij->ii", "repeated"),
        ("i1", "not a label"),
        ("ij->i->j", "not a label"),
        ("...->", "needs `...`"),
    ] {
        let message = contract(equation, &[matrix]).unwrap_err().to_string();
        assert!(message.contains(reason), "{message}");
    }
    assert!(
        contract("ii", &[(&[1, 2], &[1, 2])])
            .unwrap_err()
            .to_string()
            .contains("has size 2")
    );
}

#[test]
fn arrays_of_any_strides_go_in_and_out() {
    let array = Array::range(0.0, 60.0, 1.0)
        .into_shape_with_order((3, 4, 5))
        .unwrap();
    let view = array.slice(s![..;-1, 1.., ..;2]).permuted_axes([2, 0, 1]);
    assert_eq!(
        einsum(&F64, "ijk->ijk", &[view])
            .unwrap()
            .into_array()
            .unwrap(),
        view.into_dyn()
    );
    let cut = array.clone().slice_move(s![1..2, .., ..]);
    assert_eq!(
        Tensor::from(cut.clone()).into_array().unwrap(),
        cut.into_dyn()
    );
    let stretched = array![1.0, 2.0];
    assert_eq!(
        einsum(&F64, "ij->j", &[stretched.broadcast((3, 2)).unwrap()])
            .unwrap()
            .values(),
        [3.0, 6.0]
    );
}

#[test]
fn one_plan_serves_other_data_fields_and_threads() {
    let network = Network::einsum("ij,jk,ki->", &[&[2, 2], &[2, 2], &[2, 2]]).unwrap();
    let plan = &Planner::new().plan(&network).unwrap();
    std::thread::scope(|scope| {
        for n in 0..4u64 {
            scope.spawn(move || {
                let matrix = Tensor::from_vec([2, 2], vec![n, 1, 1, 0]).unwrap();
                let modular = plan
                    .contract(&PrimeField::new(7).unwrap(), &vec![matrix.clone(); 3])
                    .unwrap();
                assert_eq!(modular.values(), [(n * n * n + 3 * n) % 7]);
                let exact = plan
                    .contract(&Integers, &vec![matrix.map(|&x| x.into()); 3])
                    .unwrap();
                assert_eq!(exact.values(), [(n * n * n + 3 * n).into()]);
            });
        }
    });
}

#[test]
fn mismatched_tensors_and_foreign_plans_are_refused() {
    let network = Network::einsum("i,i->", &[&[2], &[2]]).unwrap();
    let plan = Planner::new().plan(&network).unwrap();
    let message = |tensors: &[Vec<f64>]| plan.contract(&F64, tensors).unwrap_err().to_string();
    assert!(message(&[vec![1.0, 2.0]]).contains("has 2 tensors, but 1"));
    assert!(message(&[vec![1.0, 2.0], vec![1.0]]).contains("tensor 1 has the shape [1]"));
    let other = Network::einsum("i,j->", &[&[2], &[2]]).unwrap();
    let job = Job::new(F64, other, vec![vec![1.0, 2.0].into(); 2]).unwrap();
    assert!(
        job.with_plan(plan)
            .unwrap_err()
            .to_string()
            .contains("another network")
    );
}

#[test]
fn residues_above_the_prime_are_reduced() {
    let vector = vec![u64::MAX; 64];
    let found = einsum(
        &PrimeField::new(7).unwrap(),
        "i,j->ij",
        &[vector.clone(), vector],
    )
    .unwrap();
    assert_eq!(found.values(), [1; 64 * 64]);
}

#[test]
fn zero_times_infinity_is_not_skipped() {
    let mut mostly_zero = vec![0.0; 100_000];
    mostly_zero[0] = 1.0;
    let mut infinite = mostly_zero.clone();
    infinite[7] = f64::INFINITY;
    assert!(
        einsum(&F64, "i,i", &[mostly_zero, infinite])
            .unwrap()
            .values()[0]
            .is_nan()
    );
}

#[test]
fn a_long_ring_does_not_overflow_the_stack() {
    let (length, p) = (70_000, 1_000_003);
    let mut builder = Network::builder();
    (0..length).for_each(|i| _ = builder.tensor([(i, 2), ((i + 1) % length, 2)]));
    let matrix = Tensor::from_vec([2, 2], vec![1, 1, 1, 0]).unwrap();
    let job = Job::new(
        PrimeField::new(p).unwrap(),
        builder.build().unwrap(),
        vec![matrix; length],
    )
    .unwrap();
    let lucas = (0..length).fold((2, 1), |(a, b), _| (b, (a + b) % p)).0;
    assert_eq!(Engine::new().run(&job).unwrap().values(), [lucas]);
}

#[test]
fn what_cannot_fit_is_refused_before_it_starts() {
    let outer = Network::einsum("i,j,k,l->ijkl", &[&[4096][..]; 4]).unwrap();
    let job = Job::new(F64, outer, vec![vec![1.0; 4096].into(); 4]).unwrap();
    let error = Engine::new().run(&job).unwrap_err();
    assert!(
        error.kind() == ErrorKind::Memory && error.to_string().contains("2.0 PiB"),
        "{error}"
    );

    let network = crate::naive::lattice(24, 8);
    let job = crate::naive::full_job(&F64, &network, &|_| 1.0);
    let plan = Planner::new().effort(0).plan(&network).unwrap();
    let error = Engine::new()
        .run(&job.with_plan(plan).unwrap())
        .unwrap_err();
    assert!(
        error.kind() == ErrorKind::Memory && error.to_string().contains("needs"),
        "{error}"
    );
}
