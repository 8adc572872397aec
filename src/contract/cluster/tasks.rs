//! One contraction over all ranks.
//!
//! A request holds the tasks that a rank has finished and their sum, if any. The answer is its
//! next tasks.

use std::cell::RefCell;

use super::{Cluster, garbled};
use crate::contract::ledger::Tasks;
use crate::contract::stage::Stage;
use crate::contract::walker::Term;
use crate::field::{Semiring, encoding};
use crate::plan::Plan;
use crate::tensor::Total;
use crate::{Error, Network, Result, Tensor};

fn encode(tasks: &Tasks) -> Vec<u8> {
    [tasks.pass as u64, tasks.slices.start, tasks.slices.end]
        .map(u64::to_le_bytes)
        .concat()
}

fn decode(bytes: &mut &[u8]) -> Result<Tasks> {
    let mut word = || encoding::take_word(bytes).ok_or_else(garbled);
    Ok(Tasks {
        pass: word()? as usize,
        slices: word()?..word()?,
    })
}

impl Cluster {
    /// Rank 0's plan, once every rank has seen that it holds the same job.
    pub(in crate::contract) fn agree(
        &self,
        job: u128,
        network: &Network,
        find: impl FnOnce() -> Result<Plan>,
    ) -> Result<Plan> {
        let message =
            self.broadcast(|| Ok([&job.to_le_bytes(), find()?.to_json().as_bytes()].concat()))?;
        let json = message.strip_prefix(&job.to_le_bytes());
        let json = json.ok_or_else(|| {
            Error::invalid(format!(
                "rank {} has read another job than rank 0",
                self.rank
            ))
        })?;
        Plan::from_json(&String::from_utf8_lossy(json), network)
    }

    /// Runs a stage, and gives its results on every rank.
    pub(in crate::contract) fn run<F: Semiring>(
        &self,
        stage: Stage<'_, F>,
    ) -> Result<Vec<Tensor<F::Element>>> {
        let (fields, shape) = (stage.passes.fields, stage.course.network.output_shape());
        if self.rank == 0 {
            std::thread::scope(|scope| {
                scope.spawn(|| {
                    self.coordinate(&stage)
                        .unwrap_or_else(|error| stage.fail(error))
                });
                stage.work_on_all_threads(self.size - 1);
            });
        } else {
            self.work_for_rank_zero(&stage)?;
        }
        let message = self.broadcast(|| {
            let mut bytes = Vec::new();
            stage
                .close()?
                .iter()
                .zip(fields)
                .try_for_each(|(result, field)| result.encode(field, &mut bytes))?;
            Ok(bytes)
        })?;
        let mut bytes = &message[..];
        fields
            .iter()
            .map(|field| Tensor::decode(field, &shape, &mut bytes).ok_or_else(garbled))
            .collect()
    }

    fn coordinate<F: Semiring>(&self, stage: &Stage<'_, F>) -> Result<()> {
        let shape = stage.course.network.output_shape();
        let answer = |mut request: &[u8]| {
            if !request.is_empty() {
                let tasks = decode(&mut request)?;
                let field = stage.passes.fields.get(tasks.pass).ok_or_else(garbled)?;
                let sum = Tensor::decode(field, &shape, &mut request).ok_or_else(garbled)?;
                stage.record(tasks, &Term::Whole(sum))?;
            }
            let next = stage.claim(self.size - 1);
            Ok(next.as_ref().map(encode).unwrap_or_default())
        };
        self.serve(|| stage.resources().is_cancelled(), answer)
    }

    fn work_for_rank_zero<F: Semiring>(&self, stage: &Stage<'_, F>) -> Result<()> {
        let zero = || Total::new(stage.course.network.output_shape());
        let (claimed, sum) = (RefCell::new(None::<Tasks>), RefCell::new(zero()));
        let claim = || {
            let mut request = Vec::new();
            if let Some(tasks) = claimed.take() {
                let field = &stage.passes.fields[tasks.pass];
                request = encode(&tasks);
                sum.replace(zero())
                    .so_far(field)?
                    .encode(field, &mut request)?;
            }
            let next = self
                .ask(&request)?
                .map(|reply| decode(&mut &reply[..]))
                .transpose()?;
            claimed.replace(next.clone());
            Ok(next)
        };
        let deliver = |tasks: Tasks, term: &Term<_>| {
            term.add_to(
                &mut sum.borrow_mut(),
                &stage.passes.fields[tasks.pass],
                stage.course,
            )
        };
        stage.work(claim, deliver)
    }
}
