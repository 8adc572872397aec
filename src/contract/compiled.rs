//! A front end's job inside its checkpoint, so that resuming does not compile it again.
//!
//! The bytes are a hash of what the job was compiled from, the network's labels and sizes as JSON,
//! and then a number for each tensor: that of an earlier one that it repeats, or its own, followed
//! by its entries.

use rustc_hash::FxHashMap;
use xxhash_rust::xxh3::xxh3_128;

use super::container::damaged;
use super::{Engine, Job, checkpoint};
use crate::field::{Semiring, encoding};
use crate::network::{Index, Label};
use crate::{Network, Result, Tensor};

/// The axes of each tensor, and the output.
type Structure = (Vec<Vec<(Label, usize)>>, Vec<Label>);

impl Engine {
    /// The job that the checkpoint holds, if it was compiled from the same `source`; otherwise the
    /// one that `compile` gives, which a run then stores in its checkpoint.
    ///
    /// This is for front ends whose compiling is a search. `source` must be bytes that determine the
    /// job's value.
    ///
    /// ```
    /// use treefold::{Engine, Job, Network, field::F64};
    ///
    /// let folder = tempfile::tempdir()?;
    /// let engine = Engine::new().checkpoint(folder.path().join("run"));
    /// let compile = || Job::new(F64, Network::einsum("i->", &[&[2]])?, vec![vec![1.0, 2.0].into()]);
    /// engine.run(&engine.resume_or_compile(&F64, b"1 + 2", compile)?)?;
    ///
    /// let job = engine.resume_or_compile(&F64, b"1 + 2", || unreachable!())?;
    /// assert_eq!(engine.run(&job)?.into_scalar()?, 3.0);
    /// # Ok::<(), treefold::Error>(())
    /// ```
    pub fn resume_or_compile<F: Semiring>(
        &self,
        field: &F,
        source: &[u8],
        compile: impl FnOnce() -> Result<Job<F>>,
    ) -> Result<Job<F>> {
        let Some(path) = &self.checkpoint else {
            return compile();
        };
        let source = xxh3_128(&[field.name().as_bytes(), b"\n", source].concat());
        let stored = checkpoint::compiled_job(path)?;
        let job = match stored.strip_prefix(&source.to_le_bytes()) {
            Some(mut bytes) => decode(field, &mut bytes).ok_or_else(|| damaged().in_file(path))?,
            None => compile()?,
        };
        Ok(job.compiled_from(source))
    }
}

/// The bytes of a job that was compiled, and none for another.
pub(super) fn encode<F: Semiring>(job: &Job<F>) -> Result<Vec<u8>> {
    let (Some(source), network) = (job.source(), job.network()) else {
        return Ok(Vec::new());
    };
    let axis = |&index: &Index| (network.label(index).clone(), network.size(index));
    let inputs = network
        .inputs()
        .map(|indices| indices.iter().map(axis).collect());
    let structure: Structure = (
        inputs.collect(),
        network.output().iter().map(|index| axis(index).0).collect(),
    );
    let (mut bytes, mut firsts) = (source.to_le_bytes().to_vec(), FxHashMap::default());
    encoding::put_block(
        serde_json::json!(structure).to_string().as_bytes(),
        &mut bytes,
    );
    for (number, tensor) in job.tensors().iter().enumerate() {
        let first = tensor
            .identity()
            .map_or(number, |identity| *firsts.entry(identity).or_insert(number));
        encoding::put_word(first as u64, &mut bytes);
        if first == number {
            tensor.encode(job.field(), &mut bytes)?;
        }
    }
    Ok(bytes)
}

fn decode<F: Semiring>(field: &F, bytes: &mut &[u8]) -> Option<Job<F>> {
    let (inputs, output): Structure = serde_json::from_slice(encoding::take_block(bytes)?).ok()?;
    let mut builder = Network::builder();
    for axes in inputs {
        builder.tensor(axes);
    }
    let (network, mut tensors) = (builder.output(output).build().ok()?, Vec::new());
    for number in 0..network.tensor_count() {
        let first = usize::try_from(encoding::take_word(bytes)?).ok()?;
        let tensor = match first == number {
            true => Tensor::decode(field, &network.input_shape(number), bytes),
            false => tensors.get(first).cloned(),
        };
        tensors.push(tensor?);
    }
    Job::new(field.clone(), network, tensors).ok()
}
