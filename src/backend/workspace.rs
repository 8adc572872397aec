//! One thread's means of running steps: the buffers to reuse, and the steps that it has worked out.

use std::any::Any;
use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::context::{Context, Scratch};
use super::dense::DenseStep;
use super::memory::{Held, Values};
use super::operand::{Dense, Kept, Layout, Operand, length};
use super::sparse::{RowProduct, gather, join};
use super::strategy::{self, Strategy};
use crate::Result;
use crate::program::NO_VALUE;
use crate::tensor::keys::AxisId;
use crate::tensor::shape::volume;

/// Buffers of fewer bytes than this are left to the allocator, which keeps them itself.
const POOLED: f64 = 65_536.0;

/// Idle buffers may take this many bytes beyond the most that was ever needed at once.
pub(super) const IDLE: f64 = (4 << 20) as f64;

/// How often a workspace expects to run the same steps.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Reuse {
    Never,
    /// For the slices and primes of one run. The tables of steps are kept while they are small.
    Often,
    /// For many calls, which are to allocate nothing. Every table and every buffer is kept.
    Always,
}

/// What a table in the cache is for.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Purpose {
    Step,
    /// Summing the axes that only this operand of the step has.
    OwnSum(u8),
    Thin,
    Blocked,
    Small,
    Load,
    Ones,
}

pub(super) type CacheKey = (u32, Purpose);

pub(super) struct Workspace {
    reuse: Reuse,
    /// Fresh pages cost more than a thin step does, so freed buffers wait here.
    idle: Vec<Arc<Held>>,
    high_water: f64,
    pub(super) scratch: Scratch,
    /// The space of a group of small steps.
    pub(super) arena: Scratch,
    cache: FxHashMap<CacheKey, Box<dyn Any + Send>>,
    cache_bytes: usize,
}

/// A dense step with the layouts that it is for.
struct KnownStep {
    operands: (Layout, Option<Layout>),
    step: DenseStep,
}

pub(super) fn is_same_layout(a: &Layout, b: &Layout) -> bool {
    Arc::ptr_eq(a, b) || a == b
}

impl Workspace {
    pub(super) fn new(reuse: Reuse) -> Self {
        Self {
            reuse,
            idle: Vec::new(),
            high_water: 0.0,
            scratch: Scratch::default(),
            arena: Scratch::default(),
            cache: Default::default(),
            cache_bytes: 0,
        }
    }

    pub(super) fn reuse(&self) -> Reuse {
        self.reuse
    }

    pub(super) fn clear_cache(&mut self) {
        self.cache.clear();
        self.cache_bytes = 0;
    }

    pub(super) fn release_idle(&mut self) {
        self.idle.clear();
    }

    /// Takes something out of the cache, to be put back after use.
    pub(super) fn recall<T: Any>(&mut self, key: CacheKey) -> Option<Box<T>> {
        let nothing: Box<dyn Any + Send> = Box::new(());
        std::mem::replace(self.cache.get_mut(&key)?, nothing)
            .downcast()
            .ok()
    }

    /// Keeps something that takes about this many bytes, if there is room.
    pub(super) fn remember<T: Any + Send>(
        &mut self,
        key: CacheKey,
        thing: Box<T>,
        bytes: impl FnOnce(&T) -> usize,
    ) {
        const MOST_BYTES: usize = 6 << 20;
        if let Some(place) = self.cache.get_mut(&key) {
            *place = thing;
        } else if self.reuse == Reuse::Always
            || (self.reuse == Reuse::Often && self.cache_bytes < MOST_BYTES)
        {
            self.cache_bytes += 256 + bytes(&thing);
            self.cache.insert(key, thing);
        }
    }

    pub(super) fn recycle(&mut self, operand: Operand) {
        let Operand::Dense(mut dense) = operand else {
            return;
        };
        let is_wanted = dense.values.own_bytes() >= POOLED || self.reuse == Reuse::Always;
        if let (true, Values::Owned(held)) =
            (is_wanted && dense.values.unique().is_some(), dense.values)
        {
            self.idle.push(held);
        }
    }

    pub(super) fn idle_bytes(&self) -> f64 {
        self.idle.iter().map(|held| held.charge.bytes()).sum()
    }

    /// The most bytes that this workspace and the others have needed at once.
    pub(super) fn high_water(&self) -> f64 {
        self.high_water
    }

    /// Room for a dense result. Memory is only ever taken from the system beyond the high-water mark
    /// after all slack has been given back, so reuse never raises the peak.
    pub(super) fn buffer(
        &mut self,
        context: &Context<'_>,
        entries: f64,
        operands: &mut [&mut Dense],
    ) -> Result<Arc<Held>> {
        let most = if self.reuse == Reuse::Always {
            entries
        } else {
            16.0 * entries
        };
        let sizes = self.idle.iter().map(|held| held.buffer.len()).enumerate();
        let fitting = sizes
            .filter(|&(_, len)| (entries..=most).contains(&(len as f64)))
            .min_by_key(|pair| pair.1);
        if let Some((at, _)) = fitting {
            return Ok(self.idle.swap_remove(at));
        }
        let (bytes, budget) = (entries * context.entry_bytes(), context.budget);
        let passes_mark =
            budget.used() + bytes > self.high_water + IDLE && self.reuse != Reuse::Always;
        if passes_mark || 2.0 * bytes > budget.available() {
            self.idle.clear();
            for operand in operands {
                operand.trim();
            }
            self.high_water = self
                .high_water
                .max(budget.used() + bytes.min(budget.available()));
        }
        context.blank(entries).map(Arc::new)
    }

    /// The product of one or two operands, summed over every axis that is not kept. The step's
    /// `value` names it in the cache.
    pub(super) fn step(
        &mut self,
        context: &Context<'_>,
        first: Operand,
        second: Option<Operand>,
        kept: Kept<'_>,
        value: u32,
    ) -> Result<Operand> {
        let has_two = second.is_some();
        let mut pair = match (first, second) {
            (Operand::Dense(only), None) => {
                return self.dense_step(context, only, None, kept, (value, Purpose::Step));
            }
            (only, None) => [only, Dense::ones(context, std::iter::empty())?.into()],
            (first, Some(second)) => [first, second],
        };
        self.sum_own_axes(context, &mut pair, kept, value)?;
        for at in (0..2).filter(|_| has_two) {
            let needed = |id| kept.has(id) || pair[1 - at].has(id);
            if let Some(sum) = self.sum_list(context, &pair[at], &needed)? {
                pair[at] = sum;
            }
        }
        let room = context.budget.available() + self.idle_bytes();
        let strategy = strategy::choose(context, pair.each_ref(), kept, room);
        if matches!(strategy, Strategy::Join | Strategy::Rows(_))
            && pair
                .iter_mut()
                .any(|operand| operand.values_mut().own_bytes() > POOLED)
        {
            self.release_idle();
        }
        if let Strategy::Blocks(1, _) | Strategy::Gather(1) | Strategy::Rows(1) = strategy {
            pair.reverse();
        }
        let entries = |pair: &[Operand; 2]| strategy::shape_of(pair.each_ref(), kept).result;
        match strategy {
            Strategy::Dense => {
                let [first, second] = pair;
                let mut pair = [
                    first.into_dense(context)?.into(),
                    second.into_dense(context)?.into(),
                ];
                self.sum_own_axes(context, &mut pair, kept, value)?;
                let [first, second] = pair;
                self.dense_step(
                    context,
                    first.into_dense(context)?,
                    Some(second.into_dense(context)?),
                    kept,
                    (value, Purpose::Step),
                )
            }
            Strategy::Blocks(_, blocks) => {
                let (entries, [left, right]) = (entries(&pair), pair);
                let (mut left, mut right) = (left.into_dense(context)?, right.into_dense(context)?);
                let mut out = self.buffer(context, entries, &mut [&mut left, &mut right])?;
                let axes = blocks.run(context, [&left, &right], writable(&mut out));
                self.recycle(left.into());
                self.recycle(right.into());
                Ok(Dense::new(axes, Values::Owned(out)).into())
            }
            Strategy::Gather(_) => {
                let (entries, [sparse, dense]) = (entries(&pair), pair);
                let (sparse, mut dense) =
                    (sparse.into_sparse(context)?, dense.into_dense(context)?);
                let mut out = self.buffer(context, entries, &mut [&mut dense])?;
                let axes = gather(context, &sparse, &dense, kept, writable(&mut out))?;
                self.recycle(dense.into());
                Ok(Dense::new(axes, Values::Owned(out)).into())
            }
            Strategy::Rows(_) | Strategy::Join => {
                let [first, second] = pair;
                let (first, second) = (first.into_sparse(context)?, second.into_sparse(context)?);
                if strategy == Strategy::Join {
                    return join(context, [first, second], kept);
                }
                let product =
                    RowProduct::new(context, second, |id| first.keys.field(id).is_some(), kept)?;
                Ok(product
                    .multiply(context, &first, kept, &mut Default::default())?
                    .into())
            }
        }
    }

    /// A list summed over the axes that are not needed, if the others span no more places than it has
    /// entries. A product with the sum has far fewer pairs than one with the list.
    pub(super) fn sum_list(
        &mut self,
        context: &Context<'_>,
        operand: &Operand,
        is_needed: &dyn Fn(AxisId) -> bool,
    ) -> Result<Option<Operand>> {
        let Operand::Sparse(list) = operand else {
            return Ok(None);
        };
        let mut needed: Vec<_> = operand.axes().filter(|axis| is_needed(axis.0)).collect();
        if needed.len() == list.keys.fields.len()
            || volume(needed.iter().map(|axis| axis.1)) > list.len() as f64
        {
            return Ok(None);
        }
        needed.sort_unstable();
        let needed: Vec<_> = needed.into_iter().map(|axis| axis.0).collect();
        self.step(context, operand.clone(), None, Kept::new(&needed), NO_VALUE)
            .map(Some)
    }

    /// Sums the axes that one dense operand has alone, which saves multiplying them out.
    fn sum_own_axes(
        &mut self,
        context: &Context<'_>,
        pair: &mut [Operand; 2],
        kept: Kept<'_>,
        value: u32,
    ) -> Result<()> {
        for at in 0..2 {
            let is_needed = |id: &AxisId| kept.has(*id) || pair[1 - at].has(*id);
            let Some(dense) = pair[at]
                .as_dense()
                .filter(|dense| !dense.axes.iter().all(|axis| is_needed(&axis.id)))
            else {
                continue;
            };
            let mut needed: smallvec::SmallVec<[_; 64]> = dense
                .axes
                .iter()
                .map(|axis| axis.id)
                .filter(is_needed)
                .collect();
            needed.sort_unstable();
            let sum = self.dense_step(
                context,
                dense.clone(),
                None,
                Kept::new(&needed),
                (value, Purpose::OwnSum(at as u8)),
            )?;
            self.recycle(std::mem::replace(&mut pair[at], sum));
        }
        Ok(())
    }

    fn dense_step(
        &mut self,
        context: &Context<'_>,
        mut first: Dense,
        mut second: Option<Dense>,
        kept: Kept<'_>,
        key: CacheKey,
    ) -> Result<Operand> {
        let fits = |known: &KnownStep| {
            let seconds = known.operands.1.as_ref().zip(second.as_ref());
            is_same_layout(&known.operands.0, &first.axes)
                && seconds.is_none_or(|(a, b)| is_same_layout(a, &b.axes))
        };
        let known = self.recall::<KnownStep>(key).filter(|known| fits(known));
        // A result that cannot be counted is refused before any table is made for it.
        if known.is_none() {
            let others = second
                .iter()
                .flat_map(|second| second.axes.iter())
                .filter(|axis| first.stride(axis.id).is_none());
            let sizes = first
                .axes
                .iter()
                .chain(others)
                .filter(|axis| kept.has(axis.id))
                .map(|axis| axis.size);
            let entries = volume(sizes);
            if entries > 1e15 {
                context.blank(entries)?;
            }
        }
        let known = known.unwrap_or_else(|| {
            let step = DenseStep::new(
                context,
                &first.axes,
                second.as_ref().map(|second| &second.axes[..]),
                kept,
            );
            Box::new(KnownStep {
                operands: (
                    first.axes.clone(),
                    second.as_ref().map(|second| second.axes.clone()),
                ),
                step,
            })
        });
        let entries = length(&known.step.axes) as f64;
        let mut out = match &mut second {
            Some(second) => self.buffer(context, entries, &mut [&mut first, second])?,
            None => self.buffer(context, entries, &mut [&mut first])?,
        };
        let operands =
            [&first, second.as_ref().unwrap_or(&first)].map(|dense| dense.entries(context));
        known
            .step
            .run(context, operands, writable(&mut out), &mut self.scratch);
        let result = Dense::new(known.step.axes.clone(), Values::Owned(out));
        self.remember(key, known, |known| known.step.bytes());
        for spent in [first].into_iter().chain(second) {
            self.recycle(spent.into());
        }
        Ok(result.into())
    }
}

/// The entries of a buffer that [`Workspace::buffer`] has just given.
pub(super) fn writable(held: &mut Arc<Held>) -> crate::kernel::EntriesMut<'_> {
    Arc::get_mut(held)
        .expect("a new buffer has no clones")
        .buffer
        .entries_mut()
}
