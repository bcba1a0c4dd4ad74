//! Solves an entropy-regularised transport problem with 250,000 variables through the `Convex` and
//! `Operator` traits, and compares the plan with that of Sinkhorn's iteration.

#[path = "problems/transport.rs"]
mod transport;

use ipalm::paper::{CallbackError, Convex};
use ipalm::{Settings, Solver};
use transport::Transport;

fn main() -> Result<(), CallbackError> {
    let transport = Transport::new(500);
    let mut settings = Settings::default();
    settings.tolerance = 1e-6;
    let solution = Solver::new(settings).solve_program(&transport.program()?)?;
    let plan = transport.sinkhorn();

    println!("{} after {} iterations", solution.status, solution.iterations);
    println!("error                    {:.1e}", solution.accuracy.error());
    println!("objective                {:.8}", solution.objective());
    println!("Sinkhorn's objective     {:.8}", transport.value(&plan)?);
    println!("mass placed differently  {:.1e}", transport.difference(&solution.x, &plan));
    Ok(())
}
