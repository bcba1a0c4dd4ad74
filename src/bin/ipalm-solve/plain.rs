//! The flags of the paper's iteration as printed.

use clap::{Args, ValueEnum};
use ipalm::Settings;
use ipalm::paper::{Direction, DualStep, Plain, Sweep};

#[derive(Args, Debug)]
#[command(next_help_heading = "The paper's iteration as printed")]
pub struct PlainArgs {
    /// Run the paper's iteration, with no presolve and no scaling; for study, and slow
    #[arg(long)]
    plain: bool,
    /// The power of the distance to the bound, in [0.5, 1) [default: 0.75]
    #[arg(long, requires = "plain", allow_negative_numbers = true)]
    gamma: Option<f64>,
    /// The penalty on Ax − b [default: 1]
    #[arg(long, requires = "plain", allow_negative_numbers = true)]
    sigma1: Option<f64>,
    /// The speed of the multipliers [default: 1]
    #[arg(long, requires = "plain", allow_negative_numbers = true)]
    sigma2: Option<f64>,
    /// h: the time step of the semi-implicit directions, and the longest step [default: 1]
    #[arg(long, value_name = "H", requires = "plain", allow_negative_numbers = true)]
    time_step: Option<f64>,
    /// The direction of x [default: augmented with --method semi-implicit, else explicit]
    #[arg(long, requires = "plain")]
    direction: Option<DirectionFlag>,
    /// How the --blocks move [default: in-turn]
    #[arg(long, requires = "plain")]
    sweep: Option<SweepFlag>,
    /// The x at which the direction of y is taken [default: old]
    #[arg(long, requires = "plain")]
    dual_step: Option<DualStepFlag>,
    /// The diagonal of W: a weight for each column, or else for each block [default: ones]
    #[arg(long, value_name = "W,W,...", value_delimiter = ',', requires = "plain")]
    weights: Option<Vec<f64>>,
}

#[derive(Clone, Copy, Debug, ValueEnum)]
enum DirectionFlag {
    /// Explicit Euler
    Explicit,
    /// Semi-implicit in ∇²f
    Hessian,
    /// Semi-implicit in ∇²f + σ₁AᵀA
    Augmented,
}

#[derive(Clone, Copy, Debug, ValueEnum)]
enum SweepFlag {
    /// One after the other, each with its own step
    InTurn,
    /// All from the same point, with one step
    Together,
}

#[derive(Clone, Copy, Debug, ValueEnum)]
enum DualStepFlag {
    /// Before the step
    Old,
    /// After the step
    New,
}

impl PlainArgs {
    /// Writes the flags into `settings`, whose `validate` then finds wrong usage.
    pub fn apply(&self, settings: &mut Settings) {
        if !self.plain {
            return;
        }
        let mut plain = Plain::default();
        plain.gamma = self.gamma.unwrap_or(plain.gamma);
        plain.sigma1 = self.sigma1.unwrap_or(plain.sigma1);
        plain.sigma2 = self.sigma2.unwrap_or(plain.sigma2);
        plain.h = self.time_step.unwrap_or(plain.h);
        plain.direction = self.direction.map(|flag| match flag {
            DirectionFlag::Explicit => Direction::Explicit,
            DirectionFlag::Hessian => Direction::Hessian,
            DirectionFlag::Augmented => Direction::Augmented,
        });
        plain.sweep = self.sweep.map_or(plain.sweep, |flag| match flag {
            SweepFlag::InTurn => Sweep::InTurn,
            SweepFlag::Together => Sweep::Together,
        });
        plain.dual_step = self.dual_step.map_or(plain.dual_step, |flag| match flag {
            DualStepFlag::Old => DualStep::Old,
            DualStepFlag::New => DualStep::New,
        });
        plain.weights.clone_from(&self.weights);
        settings.plain = Some(plain);
        settings.presolve = false;
    }
}
