//! Seeded models with a known optimum, in dense arrays. Presolve's unit tests use them too.
//!
//! Small whole numbers and short lines make them degenerate, with many ties and twins.

use fastrand::Rng;

pub const INF: f64 = f64::INFINITY;

pub type Ends = (f64, f64);

/// Minimise `cᵀx + ½xᵀQx`. `x` and `y` are optimal.
#[derive(Clone, Debug)]
pub struct Planted {
    pub a: Vec<Vec<f64>>,
    pub q: Vec<Vec<f64>>,
    pub cost: Vec<f64>,
    pub rows: Vec<Ends>,
    pub columns: Vec<Ends>,
    pub x: Vec<f64>,
    pub y: Vec<f64>,
}

impl Planted {
    /// An LP for an even `seed` and a QP for an odd one, with up to `size` rows.
    pub fn new(seed: u64, size: usize) -> Self {
        let rng = &mut Rng::with_seed(seed);
        let (m, n) = (rng.usize(size / 2..=size), rng.usize(size / 2..=3 * size / 2));
        let a = matrix_with_twins(rng, m, n);
        let factors: Vec<_> = (0..seed % 2 * 3).map(|_| sparse_line(rng, n, 3)).collect();
        let factors = transpose(&factors, n);
        let q: Vec<_> = factors.iter().map(|factor| product(&factors, factor)).collect();

        let x: Vec<_> = (0..n).map(|_| f64::from(rng.i32(-3..=3))).collect();
        let (columns, z): (Vec<_>, Vec<_>) = x.iter().map(|&x| ends_around(rng, x)).unzip();
        let (rows, y): (Vec<_>, Vec<_>) =
            product(&a, &x).into_iter().map(|activity| ends_around(rng, activity)).unzip();
        let (aty, qx) = (product(&transpose(&a, n), &y), product(&q, &x));
        let cost = (0..n).map(|j| z[j] + aty[j] - qx[j]).collect();
        Self { a, q, cost, rows, columns, x, y }
    }

    pub fn objective(&self) -> f64 {
        dot(&self.cost, &self.x) + 0.5 * dot(&self.x, &product(&self.q, &self.x))
    }

    /// The same model with each row and column in units up to `10^decades` times larger or smaller.
    pub fn rescaled(mut self, seed: u64, decades: f64) -> Self {
        let mut rng = Rng::with_seed(!seed);
        let mut factor = || 10_f64.powf(decades * (2.0 * rng.f64() - 1.0));
        for i in 0..self.rows.len() {
            let f = factor();
            self.a[i].iter_mut().for_each(|a| *a *= f);
            self.rows[i] = (self.rows[i].0 * f, self.rows[i].1 * f);
            self.y[i] /= f;
        }
        let factors: Vec<_> = self.x.iter().map(|_| factor()).collect();
        for (j, &f) in factors.iter().enumerate() {
            self.a.iter_mut().for_each(|row| row[j] *= f);
            self.q[j].iter_mut().zip(&factors).for_each(|(q, other)| *q *= f * other);
            self.columns[j] = (self.columns[j].0 / f, self.columns[j].1 / f);
            self.cost[j] *= f;
            self.x[j] /= f;
        }
        self
    }

    /// Adds a row which asks for a lower objective, to first order, than the optimum allows.
    pub fn made_infeasible(mut self) -> Self {
        let qx = product(&self.q, &self.x);
        let gradient: Vec<_> = self.cost.iter().zip(qx).map(|(c, qx)| c + qx).collect();
        self.rows.push((-INF, dot(&gradient, &self.x) - 1.0));
        self.a.push(gradient);
        self.y.push(0.0);
        self
    }

    /// Adds three columns whose sum lowers the objective and moves no row towards a limit.
    pub fn made_unbounded(mut self, seed: u64) -> Self {
        let (rng, m) = (&mut Rng::with_seed(seed), self.rows.len());
        let (first, second) = (sparse_line(rng, m, 3), sparse_line(rng, m, 3));
        for (i, (lower, upper)) in self.rows.iter().enumerate() {
            let drift = f64::from(i8::from(upper.is_infinite()) - i8::from(lower.is_infinite()));
            let drift = if rng.u8(..4) == 0 { drift } else { 0.0 };
            self.a[i].extend([first[i], second[i], drift - first[i] - second[i]]);
        }
        self.cost.extend([1.0, 2.0, -4.0]);
        self.columns.extend([(0.0, INF); 3]);
        self.x.extend([0.0; 3]);
        self.q.resize(self.x.len(), Vec::new());
        self.q.iter_mut().for_each(|row| row.resize(self.x.len(), 0.0));
        self
    }
}

pub fn dot(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

pub fn product(matrix: &[Vec<f64>], x: &[f64]) -> Vec<f64> {
    matrix.iter().map(|row| dot(row, x)).collect()
}

pub fn transpose(matrix: &[Vec<f64>], columns: usize) -> Vec<Vec<f64>> {
    (0..columns).map(|j| matrix.iter().map(|row| row[j]).collect()).collect()
}

fn nonzero(rng: &mut Rng) -> f64 {
    [-3.0, -2.0, -1.0, -1.0, 1.0, 1.0, 2.0, 3.0][rng.usize(..8)]
}

fn sparse_line(rng: &mut Rng, len: usize, entries: usize) -> Vec<f64> {
    let mut line = vec![0.0; len];
    for _ in 0..entries {
        line[rng.usize(..len)] = nonzero(rng);
    }
    line
}

fn matrix_with_twins(rng: &mut Rng, m: usize, n: usize) -> Vec<Vec<f64>> {
    let longest = rng.usize(3..=9);
    let lengths: Vec<_> = (0..m).map(|_| rng.usize(..=longest)).collect();
    let mut a: Vec<_> = lengths.into_iter().map(|len| sparse_line(rng, n, len)).collect();
    for _ in 0..2 {
        let (from, to, ratio) = (rng.usize(..m), rng.usize(..m), nonzero(rng));
        a[to] = a[from].iter().map(|a| ratio * a).collect();
        let (from, to, ratio) = (rng.usize(..n), rng.usize(..n), nonzero(rng));
        a.iter_mut().for_each(|row| row[to] = ratio * row[from]);
    }
    a
}

/// Ends of any pattern that hold `value`, and a multiplier that is complementary to them.
fn ends_around(rng: &mut Rng, value: f64) -> (Ends, f64) {
    let mut distance = || [0.0, 0.0, 0.0, 1.0, 4.0, INF, INF][rng.usize(..7)];
    let (below, above) = (distance(), distance());
    let mut push = |distance: f64| if distance == 0.0 { f64::from(rng.u8(..3)) } else { 0.0 };
    ((value - below, value + above), push(below) - push(above))
}
