//! The paper's trajectory, its schemes, general objectives and the affine-scaling baseline.

mod central_path;
mod convex;
mod directions;
mod methods;
#[path = "../../examples/problems/quartic.rs"]
mod quartic;
#[path = "../../examples/problems/swing.rs"]
mod swing;
mod trajectory;
#[path = "../../examples/problems/transport.rs"]
mod transport;

use ipalm::paper::{CallbackError, Convex};
use ipalm::{Error, Method, Model, ModelBuilder, Sense, Settings};

const INF: f64 = f64::INFINITY;

/// A model from costs with their bounds, and dense rows with their limits.
fn builder(columns: &[(f64, (f64, f64))], rows: &[(&[f64], (f64, f64))]) -> ModelBuilder {
    let mut model = ModelBuilder::new(Sense::Minimise);
    for (j, &(cost, (lower, upper))) in columns.iter().enumerate() {
        model.add_column(&format!("x{j}"), cost, lower..=upper).unwrap();
    }
    for (i, &(entries, (lower, upper))) in rows.iter().enumerate() {
        model
            .add_row(&format!("r{i}"), lower..=upper, entries.iter().copied().enumerate())
            .unwrap();
    }
    model
}

fn model(columns: &[(f64, (f64, f64))], rows: &[(&[f64], (f64, f64))]) -> Model {
    builder(columns, rows).build().unwrap()
}

fn settings(method: Method, tolerance: f64) -> Settings {
    let mut settings = Settings::default();
    (settings.method, settings.tolerance, settings.presolve) = (method, tolerance, false);
    settings
}

/// A function from its value and its gradient, with no Hessian.
struct Closures<V, G>(V, G);

impl<V, G> Convex for Closures<V, G>
where
    V: Fn(&[f64]) -> f64 + Sync,
    G: Fn(&[f64], usize) -> f64 + Sync,
{
    fn value(&self, x: &[f64]) -> Result<f64, CallbackError> {
        Ok(self.0(x))
    }

    fn gradient(&self, x: &[f64], out: &mut [f64]) -> Result<(), CallbackError> {
        out.iter_mut().enumerate().for_each(|(j, out)| *out = self.1(x, j));
        Ok(())
    }
}

fn function(
    value: impl Fn(&[f64]) -> f64 + Sync,
    gradient: impl Fn(&[f64], usize) -> f64 + Sync,
) -> impl Convex {
    Closures(value, gradient)
}

fn dot(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

#[track_caller]
fn assert_near(found: &[f64], expected: &[f64], tolerance: f64) {
    let near = found.iter().zip(expected).all(|(a, b)| (a - b).abs() <= tolerance);
    assert!(near && found.len() == expected.len(), "{found:?} is not near {expected:?}");
}

#[track_caller]
fn assert_refused<T: std::fmt::Debug>(result: Result<T, Error>, words: &str) {
    let message = result.unwrap_err().to_string();
    assert!(message.contains(words), "{message:?} does not say {words:?}");
}
