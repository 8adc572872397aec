//! One plan, contracted many times.

use std::sync::Arc;
use std::sync::atomic::AtomicU8;

use super::engine::Engine;
use super::floats;
use super::job::check_shapes;
use super::operations::{Gradient, check_cotangent};
use super::run::{RangeRule, Run};
use crate::backend::{Accumulator, Context, Executor, Inputs, MemoryBudget, Total};
use crate::field::{Contraction, Description, Kernel, Polynomial, Sealed, Semiring};
use crate::kernel::Entries;
use crate::plan::Plan;
use crate::program::{Outputs, Program, Settings};
use crate::tensor::{AnyTensor, AnyView};
use crate::{AsTensor, ErrorKind, Result, Tensor, TensorView};

/// A program that takes fewer nanoseconds than this runs on the calling thread, and in the field's own
/// elements even if those could be packed.
const BRIEF: f64 = 2e5;

/// A plan with its program and buffers, for contracting many sets of tensors in one field.
///
/// In floats, in prime fields and in any semiring that is contracted directly, a call on dense tensors
/// spawns no thread for small work, and a contraction allocates only its result. Other calls are passed to an
/// [`Engine`] with the plan.
///
/// ```
/// use treefold::{Network, Planner, Tensor, field::F64};
///
/// let plan = Planner::new().plan(&Network::einsum("i,i->", &[&[2], &[2]])?)?;
/// let mut prepared = plan.prepare(&F64)?;
/// let tensors = [Tensor::from(vec![1.0, 2.0]), Tensor::from(vec![3.0, 4.0])];
/// assert_eq!(prepared.contract(&tensors)?.into_scalar()?, 11.0);
/// let (_, gradients) = prepared.gradient(&tensors)?;
/// assert_eq!(gradients[0], tensors[1]);
/// # Ok::<(), treefold::Error>(())
/// ```
pub struct Prepared<F: Semiring> {
    field: F,
    core: Core,
}

/// All of a prepared plan that does not depend on its field's type.
struct Core {
    engine: Engine,
    plan: Plan,
    route: Route,
    /// The sizes of all axes, one tensor after another.
    sizes: Vec<usize>,
    /// The machines for the value and for gradients, once they have been asked for. There is none for
    /// work that is better left to the engine.
    machines: [Option<Option<Machine>>; 2],
}

struct Machine {
    program: Program,
    executor: Executor,
    sums: Vec<Accumulator>,
    budget: Arc<MemoryBudget>,
    threads: usize,
    /// The outputs of the last call.
    totals: Vec<Total>,
}

impl<F: Semiring> std::fmt::Debug for Prepared<F> {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Prepared")
            .field("field", &self.field.name())
            .field("plan", &self.core.plan)
            .finish_non_exhaustive()
    }
}

impl Plan {
    /// Gets ready to contract along this plan many times, with an [`Engine`]'s defaults.
    pub fn prepare<F: Semiring>(&self, field: &F) -> Result<Prepared<F>> {
        Engine::new().prepare(self, field)
    }
}

impl Engine {
    /// As [`Plan::prepare`], with this engine's threads, memory and kernel.
    pub fn prepare<F: Semiring>(&self, plan: &Plan, field: &F) -> Result<Prepared<F>> {
        let mut core = Core::new(self, plan, field.contract(Probe))?;
        core.machine(field.describe(), false);
        Ok(Prepared {
            field: field.clone(),
            core,
        })
    }
}

impl<F: Semiring> Prepared<F> {
    /// The plan.
    pub fn plan(&self) -> &Plan {
        &self.core.plan
    }

    /// Contracts one tensor for each of the network's.
    pub fn contract(&mut self, tensors: &[Tensor<F::Element>]) -> Result<Tensor<F::Element>> {
        self.contract_views(tensors)
    }

    /// The same for views or `ndarray` arrays, which are used where they lie.
    pub fn contract_views(
        &mut self,
        tensors: &[impl AsTensor<F::Element>],
    ) -> Result<Tensor<F::Element>> {
        let mut value = None;
        self.call(tensors, None, false, &mut |tensor| value = Some(tensor))?;
        Ok(value.expect("a program has an output"))
    }

    /// The value of a network with no output, and its derivative by each entry of each tensor. Nothing
    /// is conjugated.
    #[allow(clippy::type_complexity)]
    pub fn gradient(
        &mut self,
        tensors: &[Tensor<F::Element>],
    ) -> Result<(Tensor<F::Element>, Vec<Tensor<F::Element>>)> {
        self.gradient_of_views(tensors, None)
            .map(|found| (found.value, found.gradients))
    }

    /// The value of any network, and the derivatives of the sum of its entries times the cotangent's.
    #[allow(clippy::type_complexity)]
    pub fn gradient_with_cotangent(
        &mut self,
        tensors: &[Tensor<F::Element>],
        cotangent: &Tensor<F::Element>,
    ) -> Result<(Tensor<F::Element>, Vec<Tensor<F::Element>>)> {
        self.gradient_of_views(tensors, Some(cotangent.as_tensor()))
            .map(|found| (found.value, found.gradients))
    }

    /// Either of those, for views or `ndarray` arrays.
    pub fn gradient_of_views(
        &mut self,
        tensors: &[impl AsTensor<F::Element>],
        cotangent: Option<TensorView<'_, F::Element>>,
    ) -> Result<Gradient<F::Element>> {
        let is_closed = self.core.plan.network().output().is_empty();
        if cotangent.is_some() || !is_closed {
            check_cotangent(
                self.core.plan.network(),
                cotangent.as_ref().map(TensorView::shape),
            )?;
        }
        let mut gradients = Vec::with_capacity(tensors.len() + 1);
        self.call(
            tensors,
            cotangent.filter(|_| !is_closed),
            true,
            &mut |tensor| gradients.push(tensor),
        )?;
        if let Some(factor) = cotangent.filter(|_| is_closed) {
            for gradient in &mut gradients[1..] {
                let axes = || gradient.shape().iter().copied().enumerate();
                let network = crate::Network::builder()
                    .tensor(axes())
                    .tensor::<i32>([])
                    .output(axes().map(|axis| axis.0))
                    .build()?;
                *gradient = self.core.engine.contract(
                    &self.field,
                    &network,
                    None,
                    &[gradient.as_tensor(), factor],
                )?;
            }
        }
        Ok(Gradient {
            value: gradients.remove(0),
            gradients,
        })
    }

    fn call<T: AsTensor<F::Element>>(
        &mut self,
        tensors: &[T],
        cotangent: Option<TensorView<'_, F::Element>>,
        differentiates: bool,
        take: &mut dyn FnMut(Tensor<F::Element>),
    ) -> Result<()> {
        let (field, network, mut sizes) =
            (&self.field, self.core.plan.network(), &self.core.sizes[..]);
        let (mut fit, mut are_plain) = (tensors.len() == network.tensor_count(), true);
        for (tensor, indices) in tensors.iter().zip(network.inputs()) {
            let view = tensor.as_tensor().any;
            fit &= view.shape().len() == indices.len()
                && sizes
                    .split_off(..indices.len())
                    .is_some_and(|sizes| sizes.iter().zip(view.shape()).all(|(a, b)| a == b));
            are_plain &= view.is_row_major()
                && view
                    .entries
                    .slice()
                    .iter()
                    .all(|entry| field.reduced(entry).is_none());
        }
        let views = || tensors.iter().map(AsTensor::as_tensor).chain(cotangent);
        if !fit {
            let views: Vec<_> = tensors.iter().map(AsTensor::as_tensor).collect();
            check_shapes(network, views.iter().map(TensorView::shape))?;
        }
        let description = field.describe();
        let is_usable = |view: TensorView<'_, _>| {
            view.any.keys().is_none()
                && view.any.all_blocks(description.arithmetic, &mut |block| {
                    description.arithmetic.are_reduced(block)
                })
        };
        let are_plain = are_plain && cotangent.is_none();
        let mut take = |tensor: AnyTensor| take(Tensor::from_any(tensor, field.zero()));
        if (are_plain || views().all(is_usable))
            && self.core.run(
                description,
                &Arguments {
                    tensors,
                    cotangent,
                    are_plain,
                },
                differentiates,
                &mut take,
            )?
        {
            return Ok(());
        }
        let (views, plan): (Vec<_>, _) = (views().collect(), &self.core.plan);
        let mut run = Run {
            outputs: outputs(plan, differentiates),
            ..Run::new(&self.core.engine, plan.network(), Some(plan))
        };
        for tensor in run.on(field, &views)?.tensors {
            take(tensor);
        }
        Ok(())
    }
}

fn outputs(plan: &Plan, differentiates: bool) -> Outputs {
    if differentiates {
        Outputs::Gradients((0..plan.network().tensor_count()).collect())
    } else {
        Outputs::Value
    }
}

impl Core {
    fn new(engine: &Engine, plan: &Plan, route: Route) -> Result<Self> {
        let network = plan.network();
        plan.slice_count()?;
        engine.check_kernel()?;
        let sizes = network
            .inputs()
            .flatten()
            .map(|&index| network.size(index))
            .collect();
        Ok(Self {
            engine: engine.by_itself(),
            plan: plan.clone(),
            route,
            sizes,
            machines: [None, None],
        })
    }

    fn machine(&mut self, field: Description<'_>, differentiates: bool) -> Option<&mut Machine> {
        let (engine, plan) = (&self.engine, &self.plan);
        let build = || {
            if self.route == Route::Other || plan.network().has_empty_index() {
                return None;
            }
            let settings = Settings {
                spare_bytes: 1e7,
                ..Settings::new(
                    outputs(plan, differentiates),
                    field.arithmetic.entry_bytes(),
                )
            };
            let program = Program::new(plan, Program::slices_of(plan), &settings);
            let is_brief = program.time() < BRIEF;
            let memory = if is_brief {
                engine.memory.unwrap_or(u64::MAX)
            } else {
                engine.memory_limit()
            };
            // Every buffer is kept between calls, which may take several times the peak.
            let fits = 8.0 * program.working_bytes <= (memory as f64).max(1e6);
            (fits && (is_brief || self.route == Route::Direct)).then(|| Machine {
                executor: Executor::for_many_calls(&program),
                sums: Accumulator::for_outputs(&program),
                budget: MemoryBudget::new(memory.max(1 << 20)),
                threads: if is_brief { 1 } else { engine.thread_count() },
                totals: Vec::new(),
                program,
            })
        };
        self.machines[usize::from(differentiates)]
            .get_or_insert_with(build)
            .as_mut()
    }

    /// Hands over each output and gives true, unless the call has to be left to the engine.
    fn run(
        &mut self,
        field: Description<'_>,
        inputs: &dyn Inputs,
        differentiates: bool,
        take: &mut dyn FnMut(AnyTensor),
    ) -> Result<bool> {
        if self.machines[usize::from(differentiates)].is_none() {
            self.machine(field, differentiates);
        }
        let Some(Some(Machine {
            program,
            executor,
            sums,
            budget,
            threads,
            totals,
        })) = &mut self.machines[usize::from(differentiates)]
        else {
            return Ok(false);
        };
        let (flags, Description { kind, arithmetic }, kernel) = (
            AtomicU8::new(0),
            field,
            self.engine.kernel.unwrap_or_else(Kernel::best),
        );
        let context = Context {
            arithmetic,
            kind,
            inputs,
            kernel,
            threads: *threads,
            stop: [&self.engine.cancel; 2],
            skips_zeros: false,
            budget,
            flags: &flags,
        };
        let mut compute = || {
            executor.restart();
            for slice in 0..program.slices.count() {
                executor.run(&context, program, slice, &|_| ())?;
                executor.deliver(&context, program, sums)?;
            }
            sums.iter_mut()
                .try_for_each(|sum| sum.finish(&context).map(|total| totals.push(total)))
        };
        if let Err(error) = compute().and_then(|()| context.check_not_cancelled()) {
            (*sums, *totals) = (Accumulator::for_outputs(program), Vec::new());
            return if error.kind() == ErrorKind::Cancelled {
                Err(error)
            } else {
                Ok(false)
            };
        }
        if totals
            .iter()
            .all(|total| total.scale.exponent == 0 && total.scale.loss == f64::NEG_INFINITY)
        {
            for total in totals.drain(..) {
                take(total.tensor);
            }
            return Ok(true);
        }
        let totals = std::mem::take(totals);
        let is_accurate = totals
            .iter()
            .all(|total| floats::is_accurate(kind, total, RangeRule::Plain));
        if is_accurate {
            for tensor in floats::finish(field, kind, totals, RangeRule::Plain)?.tensors {
                take(tensor);
            }
        }
        Ok(is_accurate)
    }
}

struct Arguments<'a, T, E> {
    tensors: &'a [T],
    cotangent: Option<TensorView<'a, E>>,
    are_plain: bool,
}

impl<E: Sync, T: AsTensor<E>> Inputs for Arguments<'_, T, E> {
    #[inline]
    fn view(&self, tensor: u32) -> AnyView<'_> {
        self.tensors
            .get(tensor as usize)
            .map(AsTensor::as_tensor)
            .or(self.cotangent)
            .expect("a program loads only its inputs")
            .any
    }

    fn entries(&self, tensor: u32) -> Entries<'_> {
        self.view(tensor).entries
    }

    fn are_plain(&self) -> bool {
        self.are_plain
    }
}

/// How a field runs its contractions.
#[derive(Clone, Copy, PartialEq)]
enum Route {
    Direct,
    /// In a more compact form, although its own arithmetic would do.
    Packed,
    Other,
}

/// A contraction that only finds out its route.
struct Probe;

impl Sealed for Probe {}

impl<F: Semiring> Contraction<F> for Probe {
    type Output = Route;

    fn directly(self) -> Route {
        Route::Direct
    }

    fn within<G: Semiring>(
        self,
        _: &G,
        _: &(dyn Fn(&F::Element) -> Result<G::Element> + Sync),
        _: &(dyn Fn(&G::Element) -> F::Element + Sync),
    ) -> Route {
        Route::Other
    }

    fn converted<G: Semiring>(
        self,
        _: &G,
        _: impl Fn(&F::Element) -> G::Element,
        _: impl Fn(&G::Element) -> F::Element,
    ) -> Route {
        Route::Packed
    }

    fn through_primes(
        self,
        _: usize,
        _: &(dyn Fn(&F::Element) -> Result<Polynomial> + Sync),
        _: &(dyn Fn(Polynomial) -> Result<F::Element> + Sync),
    ) -> Route {
        Route::Other
    }
}
