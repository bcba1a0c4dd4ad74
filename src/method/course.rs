//! How far a solve has come, beyond its point and its weights.

/// A solve that is given this goes on in the same phase. The default is a solve's beginning.
#[derive(Clone, Debug, Default)]
pub(crate) struct Course {
    /// The far bounds and penalised slacks have turned out to matter.
    pub is_whole: bool,
    /// The model is infeasible without its far bounds.
    pub is_refuted: bool,
    /// No checked answer came back through presolve.
    pub skips_presolve: bool,
    /// An improving ray that awaits a feasible point.
    pub ray: Option<Vec<f64>>,
    pub methods: Midway,
}

/// Where the methods stood, in their own space. A part that does not fit is passed over.
#[derive(Clone, Debug, Default)]
pub(crate) struct Midway {
    /// For the primal and the dual residual of the matrix-free path: its least value, the step of
    /// that, 1 if the search for a ray behind it is over, and the work that this is owed. Or all zero.
    pub residuals: [[f64; 4]; 2],
    /// The state of those two searches, and that of the implicit method. Each is empty unless it runs.
    pub searches: [Vec<f64>; 2],
    pub attempt: Vec<f64>,
}

impl Course {
    /// The three flags, and whether there is a ray, as bits.
    pub fn bits(&self) -> u64 {
        let flags = [self.is_whole, self.is_refuted, self.skips_presolve, self.ray.is_some()];
        flags.into_iter().rev().fold(0, |bits, flag| bits << 1 | u64::from(flag))
    }

    /// The reverse, which asks for the `ray` if there is one.
    pub fn from_bits<E>(
        bits: u64,
        methods: Midway,
        ray: impl FnOnce() -> Result<Vec<f64>, E>,
    ) -> Result<Self, E> {
        let [is_whole, is_refuted, skips_presolve, has_ray] =
            [0, 1, 2, 3].map(|k| bits >> k & 1 == 1);
        Ok(Self {
            is_whole,
            is_refuted,
            skips_presolve,
            ray: has_ray.then(ray).transpose()?,
            methods,
        })
    }
}
