//! The regularisation that an attempt starts with. The iteration adapts it from there.

use crate::method::linear::Guard;

/// What keeps an attempt's linear systems solvable and its iterates bounded.
#[derive(Clone, Copy, Debug)]
pub(super) struct Safeguards {
    /// The proximal weight ρ, in units of a typical cost over a typical variable. More of it makes
    /// solves more exact, and holds back a variable that has far to go.
    pub proximity: f64,
    /// The proximal weight δ, in units of a row's size over a typical cost. It keeps the multipliers
    /// finite where rows contradict each other by a rounding error, and holds back large ones.
    pub dual_proximity: f64,
    /// The least proximity in the factor. Once a remedy has raised both, ρ can fall again while the
    /// factor stays stable, since refinement takes out the difference.
    pub ridge: f64,
    pub guard: Guard,
    /// κ for t and for z. Where the optimal set is unbounded, the central path does not exist, and
    /// iterates drift off and lose their digits. Costs and bounds are therefore perturbed in
    /// proportion to μ, which stops the drift at about 1/κ times the size of the start.
    pub damping: [f64; 2],
    /// The multiple of the usual shift into the interior that the start takes.
    pub boldness: f64,
}

/// The attempts, in order. The first solves nearly every model. The second lets very large
/// multipliers form, and the third gives up fine moves for a factor that is surely stable.
pub(super) fn attempts() -> [Safeguards; 3] {
    [
        Safeguards {
            proximity: 1e-12,
            dual_proximity: 1e-18,
            ridge: 0.0,
            guard: Guard { rounding: 1e-15, growth: 1e-10 },
            damping: [1e-2, 1e-3],
            boldness: 1.0,
        },
        Safeguards {
            proximity: 1e-12,
            dual_proximity: 1e-24,
            ridge: 0.0,
            guard: Guard { rounding: 1e-16, growth: 1e-12 },
            damping: [1e-1, 0.0],
            boldness: 1.0,
        },
        Safeguards {
            proximity: 1e-7,
            dual_proximity: 1e-13,
            ridge: 0.0,
            guard: Guard { rounding: 1e-14, growth: 1e-8 },
            damping: [1e-3, 1e-2],
            boldness: 100.0,
        },
    ]
}
