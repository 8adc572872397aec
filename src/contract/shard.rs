//! Parts of a job that run apart, and their sum.
//!
//! Inside its frame, a shard's file holds the job's identity, a hash of the plan, the shard's
//! number and count, the field's name, the result's shape, and the sum of the shard's slices.

use std::ops::Range;
use std::path::{Path, PathBuf};

use xxhash_rust::xxh3::xxh3_128;

use super::container::{self, damaged};
use crate::field::{AnyField, Semiring, encoding};
use crate::plan::Plan;
use crate::tensor::Total;
use crate::{Error, Result, Tensor};

const FORMAT: &str = "treefold-shard/1";

/// Part `number`, from 1, of `count`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Part {
    number: u64,
    count: u64,
}

impl Part {
    pub(super) const WHOLE: Self = Self {
        number: 1,
        count: 1,
    };

    pub(super) fn new(number: u64, count: u64) -> Result<Self> {
        if !(1..=count).contains(&number) {
            return Err(Error::invalid(format!(
                "there is no shard {number} of {count}: they count from 1"
            )));
        }
        Ok(Self { number, count })
    }

    pub(super) fn count(self) -> u64 {
        self.count
    }

    pub(super) fn share_of(self, slices: u64) -> Range<u64> {
        let boundary =
            |parts: u64| (u128::from(slices) * u128::from(parts) / u128::from(self.count)) as u64;
        boundary(self.number - 1)..boundary(self.number)
    }

    pub(super) fn encode(self, bytes: &mut Vec<u8>) {
        encoding::put_word(self.number, bytes);
        encoding::put_word(self.count, bytes);
    }
}

/// The sum of some of a job's slices, from [`Engine::run_shard`](super::Engine::run_shard).
///
/// In an exact field it is exact by itself, so shards need not agree on their primes.
///
/// ```
/// use treefold::{Engine, Job, Network, Tensor, contract::Shard, field::F64};
///
/// let network = Network::einsum("i,i->", &[&[3], &[3]])?;
/// let job = Job::new(F64, network, vec![Tensor::from(vec![1.0, 2.0, 3.0]); 2])?;
/// let shards = [Engine::new().run_shard(&job, 1, 2)?, Engine::new().run_shard(&job, 2, 2)?];
/// assert_eq!(Shard::merge(&F64, &shards)?.into_scalar()?, 14.0);
/// # Ok::<(), treefold::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Shard {
    job: u128,
    plan: u128,
    part: Part,
    field: String,
    shape: Vec<usize>,
    sum: Vec<u8>,
    path: Option<PathBuf>,
}

impl Shard {
    pub(super) fn new<F: Semiring>(
        field: &F,
        job: u128,
        plan: &Plan,
        part: Part,
        value: &Tensor<F::Element>,
    ) -> Result<Self> {
        let mut sum = Vec::new();
        value.encode(field, &mut sum)?;
        let plan = xxh3_128(plan.to_json().as_bytes());
        Ok(Self {
            job,
            plan,
            part,
            field: field.name(),
            shape: value.shape().to_vec(),
            sum,
            path: None,
        })
    }

    /// Writes the shard to a file, in one step.
    pub fn save(&self, path: impl AsRef<Path>) -> Result<()> {
        let mut head = [self.job.to_le_bytes(), self.plan.to_le_bytes()].concat();
        self.part.encode(&mut head);
        encoding::put_block(self.field.as_bytes(), &mut head);
        for &word in [self.shape.len()].iter().chain(&self.shape) {
            encoding::put_word(word as u64, &mut head);
        }
        container::write(path.as_ref(), FORMAT, &mut |out| {
            out.write_all(&head)?;
            Ok(out.write_all(&self.sum)?)
        })
    }

    /// Reads a shard's file. A damaged one is refused.
    pub fn load(path: impl AsRef<Path>) -> Result<Self> {
        let path = path.as_ref();
        let decode = |bytes: &mut &[u8]| {
            let [job, plan] =
                [encoding::take(bytes)?, encoding::take(bytes)?].map(u128::from_le_bytes);
            let part = Part::new(encoding::take_word(bytes)?, encoding::take_word(bytes)?).ok()?;
            let field = String::from_utf8(encoding::take_block(bytes)?.to_vec()).ok()?;
            let sizes = (0..encoding::take_word(bytes)?)
                .map(|_| encoding::take_word(bytes)?.try_into().ok());
            let shape = sizes.collect::<Option<_>>()?;
            Some(Self {
                job,
                plan,
                part,
                field,
                shape,
                sum: bytes.to_vec(),
                path: Some(path.into()),
            })
        };
        decode(&mut &container::read(path, FORMAT)?[..]).ok_or_else(|| damaged().in_file(path))
    }

    /// The shard's field, if it is a built-in one.
    pub fn field(&self) -> Result<AnyField> {
        self.field.parse().map_err(|error| self.named(error))
    }

    /// Adds up all the shards of one job, in any order. Missing, repeated and foreign ones are refused.
    pub fn merge<F: Semiring>(field: &F, shards: &[Self]) -> Result<Tensor<F::Element>> {
        let first = shards
            .first()
            .ok_or_else(|| Error::invalid("there are no shards to merge"))?;
        shards
            .iter()
            .try_for_each(|shard| shard.check_belongs(first, &field.name()))?;
        let mut in_order: Vec<_> = shards.iter().collect();
        in_order.sort_by_key(|shard| shard.part.number);
        let count = first.part.count;
        if let Some(twins) = in_order
            .windows(2)
            .find(|pair| pair[0].part == pair[1].part)
        {
            return Err(twins[1].named(Error::invalid(format!(
                "shard {}/{count} is repeated",
                twins[1].part.number
            ))));
        }
        if shards.len() as u64 != count {
            let is_missing = |number: &u64| {
                in_order
                    .binary_search_by_key(number, |shard| shard.part.number)
                    .is_err()
            };
            let some: Vec<_> = (1..=count)
                .filter(is_missing)
                .take(10)
                .map(|number| format!("{number}/{count}"))
                .collect();
            let missing = count - shards.len() as u64;
            return Err(Error::invalid(format!(
                "{missing} of {count} shards missing, from: {}",
                some.join(", ")
            )));
        }
        let mut total = Total::new(first.shape.clone());
        for shard in in_order {
            let sum = Tensor::decode(field, &first.shape, &mut &shard.sum[..]);
            total.add_tensor(field, &sum.ok_or_else(|| shard.named(damaged()))?)?;
        }
        total.finish(field)
    }

    fn check_belongs(&self, first: &Self, field: &str) -> Result<()> {
        let fault = if self.job != first.job {
            "is from another job than the first: its network, entries or field differ".into()
        } else if self.part.count != first.part.count {
            format!(
                "is one of {}, and the first is one of {}",
                self.part.count, first.part.count
            )
        } else if self.plan != first.plan {
            "followed another plan than the first; give all the same plan, memory limit and seed"
                .into()
        } else if self.field != field {
            format!("is over {}, not {field}", self.field)
        } else {
            return Ok(());
        };
        Err(self.named(Error::invalid(format!("this shard {fault}"))))
    }

    fn named(&self, error: Error) -> Error {
        error.in_optional_file(self.path.as_deref())
    }
}
