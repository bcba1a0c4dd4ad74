//! Eight single-precision numbers that the compiler keeps in one vector register.
//!
//! No operation is fused or reordered, so every instruction set gives the same bits.

use std::ops::{Add, AddAssign, Div, Mul, Neg, Sub, SubAssign};

use bytemuck::{Pod, Zeroable};

pub(crate) const LANES: usize = 8;

#[derive(Clone, Copy, Debug, Default, PartialEq, Pod, Zeroable)]
#[repr(C, align(32))]
pub(crate) struct Lanes(pub [f32; LANES]);

impl Lanes {
    pub const ZERO: Self = Self([0.0; LANES]);

    #[inline(always)]
    pub fn splat(value: f32) -> Self {
        Self([value; LANES])
    }

    #[inline(always)]
    pub fn map(self, f: impl Fn(f32) -> f32) -> Self {
        let mut out = self;
        for k in 0..LANES {
            out.0[k] = f(self.0[k]);
        }
        out
    }

    #[inline(always)]
    pub fn zip(self, other: Self, f: impl Fn(f32, f32) -> f32) -> Self {
        let mut out = self;
        for k in 0..LANES {
            out.0[k] = f(self.0[k], other.0[k]);
        }
        out
    }

    #[inline(always)]
    pub fn abs(self) -> Self {
        self.map(f32::abs)
    }

    /// One instruction, unlike `f32::max`. A NaN in `self` is kept.
    #[inline(always)]
    pub fn max(self, other: Self) -> Self {
        self.zip(other, |a, b| if b > a { b } else { a })
    }

    #[inline(always)]
    pub fn min(self, other: Self) -> Self {
        self.zip(other, |a, b| if b < a { b } else { a })
    }

    #[inline(always)]
    pub fn clip(self, lower: Self, upper: Self) -> Self {
        self.max(lower).min(upper)
    }

    /// `self` where `test` is positive, and zero elsewhere.
    #[inline(always)]
    pub fn where_positive(self, test: Self) -> Self {
        self.zip(test, |value, test| if test > 0.0 { value } else { 0.0 })
    }

    /// Rounds sizes below about 1e-17 to zero. Their squares would be denormal, which many
    /// processors handle a hundred times more slowly.
    #[inline(always)]
    pub fn flushed(self) -> Self {
        let coarse = Self::splat(2e-10);
        (self + coarse) - coarse
    }

    /// log₂ to within 0.09, read off the bits of positive numbers.
    #[inline(always)]
    pub fn rough_log2(self) -> Self {
        self.map(|value| value.to_bits() as i32 as f32 * (1.0 / (1 << 23) as f32) - 127.0)
    }

    /// The inverse of [`Self::rough_log2`], for sizes below 127.
    #[inline(always)]
    pub fn rough_exp2(self) -> Self {
        // The sum lies in 256..512, where its low 23 bits are 127 + value in fixed point.
        self.map(|value| f32::from_bits((value + 383.0).to_bits() << 9 >> 1))
    }

    pub fn sum(self) -> f64 {
        self.0.iter().map(|&value| f64::from(value)).sum()
    }

    /// How many hold `len` numbers. Never zero, so that index 0 can always be read.
    pub fn needed_for(len: usize) -> usize {
        len.div_ceil(LANES).max(1)
    }
}

/// Number `k` of a packed vector.
#[inline(always)]
pub(crate) fn lane(packed: &[Lanes], k: usize) -> f32 {
    packed[k / LANES].0[k % LANES]
}

#[inline(always)]
pub(crate) fn lane_mut(packed: &mut [Lanes], k: usize) -> &mut f32 {
    &mut packed[k / LANES].0[k % LANES]
}

macro_rules! lanewise {
    ($($name:ident $method:ident $op:tt),*) => {$(
        impl $name for Lanes {
            type Output = Self;
            #[inline(always)]
            fn $method(self, other: Self) -> Self {
                self.zip(other, |a, b| a $op b)
            }
        }

        impl $name<f32> for Lanes {
            type Output = Self;
            #[inline(always)]
            fn $method(self, other: f32) -> Self {
                self.map(|a| a $op other)
            }
        }
    )*};
}
lanewise!(Add add +, Sub sub -, Mul mul *, Div div /);

impl Neg for Lanes {
    type Output = Self;
    #[inline(always)]
    fn neg(self) -> Self {
        self.map(|a| -a)
    }
}

impl AddAssign for Lanes {
    #[inline(always)]
    fn add_assign(&mut self, other: Self) {
        *self = *self + other;
    }
}

impl SubAssign for Lanes {
    #[inline(always)]
    fn sub_assign(&mut self, other: Self) {
        *self = *self - other;
    }
}
