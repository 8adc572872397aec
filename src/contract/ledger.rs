//! Which of a stage's tasks are done, which are handed out, and what the done ones add up to.

use std::collections::{BTreeMap, VecDeque};
use std::io::Write;
use std::ops::Range;

use crate::field::{Semiring, encoding};
use crate::tensor::Total;
use crate::{Result, Tensor};

/// Consecutive slices of one pass.
#[derive(Clone, Debug)]
pub(super) struct Tasks {
    pub(super) pass: usize,
    pub(super) slices: Range<u64>,
}

/// The state of one pass.
struct Account<E> {
    /// The end of each run of finished slices, by its start. No two touch.
    done: BTreeMap<u64, u64>,
    total: Total<E>,
}

pub(super) struct Ledger<'a, F: Semiring> {
    fields: &'a [F],
    accounts: Vec<Account<F::Element>>,
    waiting: VecDeque<Tasks>,
    waiting_count: u64,
    done_count: u64,
}

impl<'a, F: Semiring> Ledger<'a, F> {
    /// A pass for each field, with nothing done.
    pub(super) fn new(fields: &'a [F], shape: &[usize], slices: Range<u64>) -> Self {
        let account = |_| Account {
            done: BTreeMap::new(),
            total: Total::new(shape.to_vec()),
        };
        Self::with_accounts(fields, fields.iter().map(account).collect(), slices)
    }

    fn with_accounts(
        fields: &'a [F],
        accounts: Vec<Account<F::Element>>,
        slices: Range<u64>,
    ) -> Self {
        let mut waiting = VecDeque::new();
        for (pass, account) in accounts.iter().enumerate() {
            let starts = [slices.start]
                .into_iter()
                .chain(account.done.values().copied());
            let gaps = starts.zip(account.done.keys().copied().chain([slices.end]));
            waiting.extend(
                gaps.filter(|(start, end)| start < end)
                    .map(|(start, end)| Tasks {
                        pass,
                        slices: start..end,
                    }),
            );
        }
        let waiting_count = waiting
            .iter()
            .map(|tasks| tasks.slices.end - tasks.slices.start)
            .sum();
        let done_count = accounts
            .iter()
            .flat_map(|account| &account.done)
            .map(|(start, end)| end - start)
            .sum();
        Self {
            fields,
            accounts,
            waiting,
            waiting_count,
            done_count,
        }
    }

    pub(super) fn done_count(&self) -> u64 {
        self.done_count
    }

    /// Hands out up to `most` tasks. Neighbouring slices share work, so they go together, but in
    /// ever smaller runs so that all the takers finish at about the same time.
    pub(super) fn claim(&mut self, takers: usize, most: u64) -> Option<Tasks> {
        let count = (self.waiting_count / (2 * takers as u64)).min(most).max(1);
        let next = self.waiting.front_mut()?;
        let slices = next.slices.start..next.slices.end.min(next.slices.start + count);
        let pass = next.pass;
        next.slices.start = slices.end;
        if next.slices.is_empty() {
            self.waiting.pop_front();
        }
        self.waiting_count -= slices.end - slices.start;
        Some(Tasks { pass, slices })
    }

    /// Marks tasks as done, once `add` has put their sum into the pass's total.
    pub(super) fn record(
        &mut self,
        tasks: Tasks,
        add: impl FnOnce(&mut Total<F::Element>, &F) -> Result<()>,
    ) -> Result<()> {
        let (account, Range { start, end }) = (&mut self.accounts[tasks.pass], tasks.slices);
        add(&mut account.total, &self.fields[tasks.pass])?;
        self.done_count += end - start;
        let end = account.done.remove(&end).unwrap_or(end);
        let before = account
            .done
            .range(..start)
            .next_back()
            .filter(|(_, end)| **end == start);
        account
            .done
            .insert(before.map_or(start, |(&start, _)| start), end);
        Ok(())
    }

    /// The result of each pass.
    pub(super) fn finish(self) -> Result<Vec<Tensor<F::Element>>> {
        self.accounts
            .into_iter()
            .zip(self.fields)
            .map(|(account, field)| account.total.finish(field))
            .collect()
    }

    /// Writes the number of passes, then for each its runs of finished slices and its total.
    pub(super) fn encode(&mut self, out: &mut dyn Write) -> Result<()> {
        out.write_all(&(self.accounts.len() as u64).to_le_bytes())?;
        for (account, field) in self.accounts.iter_mut().zip(self.fields) {
            let runs = account.done.iter().flat_map(|(&start, &end)| [start, end]);
            for word in [account.done.len() as u64].into_iter().chain(runs) {
                out.write_all(&word.to_le_bytes())?;
            }
            account.total.so_far(field)?.encode(field, out)?;
        }
        Ok(())
    }

    /// Takes a ledger off the front of some bytes, if they are one for these passes and slices.
    pub(super) fn decode(
        fields: &'a [F],
        shape: &[usize],
        slices: Range<u64>,
        bytes: &mut &[u8],
    ) -> Option<Self> {
        encoding::take_word(bytes).filter(|&passes| passes == fields.len() as u64)?;
        let account = |field: &F| {
            let (mut done, mut reached) = (BTreeMap::new(), slices.start);
            for _ in 0..encoding::take_word(bytes)? {
                let (start, end) = (encoding::take_word(bytes)?, encoding::take_word(bytes)?);
                (reached <= start && start < end && end <= slices.end)
                    .then(|| done.insert(start, end))?;
                reached = end;
            }
            let mut total = Total::new(shape.to_vec());
            total
                .add_tensor(field, &Tensor::decode(field, shape, bytes)?)
                .ok()?;
            Some(Account { done, total })
        };
        let accounts = fields.iter().map(account).collect::<Option<_>>()?;
        Some(Self::with_accounts(fields, accounts, slices))
    }
}
