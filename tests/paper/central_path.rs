//! The first example: the trajectories converge where the central path does not.

use std::f64::consts::PI;

use ipalm::paper::{Convex, Plain};

use crate::assert_near;
use crate::swing::{self, STARTS, Swing, central_path};

fn gradient(at: [f64; 2]) -> [f64; 2] {
    let mut out = [0.0; 2];
    Swing.gradient(&at, &mut out).unwrap();
    out
}

#[test]
fn the_function_is_convex_and_its_derivatives_are_right() {
    const H: f64 = 1e-7;
    let heights = (0..60).map(|k| 0.9_f64.powi(k));
    for at in heights.flat_map(|y| (-20..=20).map(move |k| [0.1 * f64::from(k), y])) {
        let hessian = [[1.0, 0.0], [0.0, 1.0]].map(|unit| {
            let [above, below] = [H, -H].map(|h| [at[0] + h * unit[0], at[1] + h * unit[1]]);
            let rise = Swing.value(&above).unwrap() - Swing.value(&below).unwrap();
            assert_near(&[rise / (2.0 * H)], &[crate::dot(&gradient(at), &unit)], 1e-5);
            let mut column = [0.0; 2];
            Swing.hessian_product(&at, &unit, &mut column).unwrap().unwrap();
            let change = [0, 1].map(|j| (gradient(above)[j] - gradient(below)[j]) / (2.0 * H));
            assert_near(&change, &column, 1e-5);
            column
        });
        assert!(hessian[0][0] > 0.0 && hessian[0][0] * hessian[1][1] >= hessian[0][1].powi(2));
    }
}

#[test]
fn the_central_path_swings_from_side_to_side_as_its_parameter_falls() {
    let mut last_mu = f64::INFINITY;
    for turn in 0..20 {
        let y = (-PI / 4.0 - f64::from(turn) * PI / 2.0).exp();
        let x = central_path(y);
        // The gradient of F − μ ln y vanishes here for this μ.
        let [along_x, along_y] = gradient([x, y]);
        let mu = y * along_y;
        assert!(along_x == 0.0 && mu > 0.0 && mu < 0.25 * last_mu);
        assert_near(&[x], &[if turn % 2 == 0 { -1.0 } else { 1.0 }], 1e-12);
        last_mu = mu;
    }
}

#[test]
fn each_trajectory_converges_to_an_optimum() {
    let times: Vec<_> = (-3..=8).map(|power| 10_f64.powi(power)).collect();
    for start in STARTS {
        let path = swing::program().unwrap().trajectory(&Plain::default(), (&start, &[]), &times);
        let points: Vec<_> = path.unwrap().points.into_iter().map(|at| at.x).collect();
        assert_eq!(points.len(), times.len());
        assert!(points.iter().all(|at| at[0].abs() <= 2.0 && at[1] > 0.0 && at[1] <= 1.0));
        // From t = 100 on, y falls by twelve powers of ten, and the central path turns 17 times.
        let limit = &points[times.len() - 1];
        assert!(points[5][1] > 1e-4 && limit[1] < 1e-15);
        points[5..].iter().for_each(|at| assert_near(&at[..1], &limit[..1], 1e-8));
    }
}
