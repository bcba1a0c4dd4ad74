//! The algebra of what an expression may come to: an affine part, products, and functions of affine parts.

use std::f64::consts::LN_10;

use crate::error::refuse;
use crate::model::memory;
use crate::{Error, Function};

/// Coefficients that differ by this share are taken to be in proportion.
const ROUNDING: f64 = 1e-12;

#[derive(Clone, Debug, Default, PartialEq)]
pub(super) struct Affine {
    pub constant: f64,
    /// A variable may come more than once.
    pub entries: Vec<(u32, f64)>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Shape {
    Term(Function),
    Square,
    /// uᵖ for a p above 1 that is not even, which is convex only where u ≥ 0.
    Rising(f64),
    /// |u|, which must still be raised to a power.
    Abs,
}

/// `weight × shape(argument)`
#[derive(Clone, Debug)]
pub(super) struct Atom {
    pub shape: Shape,
    pub weight: f64,
    pub argument: Affine,
}

#[derive(Clone, Debug, Default)]
pub(super) struct Sum {
    pub affine: Affine,
    pub products: Vec<(u32, u32, f64)>,
    pub atoms: Vec<Atom>,
}

impl Affine {
    /// With each variable once, in order, and no zeros.
    pub fn merged(mut self) -> Self {
        self.entries.sort_by_key(|entry| entry.0);
        self.entries.dedup_by(|next, kept| {
            kept.1 += if next.0 == kept.0 { next.1 } else { 0.0 };
            next.0 == kept.0
        });
        self.entries.retain(|entry| entry.1 != 0.0);
        self
    }

    /// The r for which its entries are r times those of `other`. Both are merged.
    fn ratio_to(&self, other: &Self) -> Option<f64> {
        let ratio = self.entries.first()?.1 / other.entries.first()?.1;
        let agrees = |(a, b): (&(u32, f64), &(u32, f64))| a.0 == b.0 && is_close(a.1, ratio * b.1);
        (self.entries.len() == other.entries.len()
            && self.entries.iter().zip(&other.entries).all(agrees))
        .then_some(ratio)
    }

    /// Multiplied out.
    pub fn times(&self, other: &Self) -> Result<Sum, Error> {
        let mut products = Vec::new();
        memory::reserve(&mut products, self.entries.len() * other.entries.len())?;
        for &(i, a) in &self.entries {
            products.extend(other.entries.iter().map(|&(j, b)| (i, j, a * b)));
        }
        let sides = [(self, other.constant), (other, self.constant)]
            .into_iter()
            .filter(|side| side.1 != 0.0);
        let entries = sides
            .flat_map(|(side, factor)| side.entries.iter().map(move |&(j, a)| (j, a * factor)));
        let affine = Self { constant: self.constant * other.constant, entries: entries.collect() };
        Ok(Sum { affine, products, atoms: Vec::new() })
    }
}

impl From<Affine> for Sum {
    fn from(affine: Affine) -> Self {
        Self { affine, ..Self::default() }
    }
}

impl Sum {
    pub fn number(constant: f64) -> Self {
        Affine { constant, entries: Vec::new() }.into()
    }

    fn atom(shape: Shape, weight: f64, argument: Affine) -> Self {
        Self { atoms: vec![Atom { shape, weight, argument: argument.merged() }], ..Self::default() }
    }

    /// The items that a pass over it visits, without the arguments.
    pub fn len(&self) -> usize {
        self.affine.entries.len() + self.products.len() + self.atoms.len()
    }

    pub fn is_affine(&self) -> bool {
        self.products.is_empty() && self.atoms.is_empty()
    }

    pub fn as_number(&self) -> Option<f64> {
        (self.len() == 0).then_some(self.affine.constant)
    }

    /// Its one atom, if the rest is a constant.
    fn lone_atom(&self) -> Option<&Atom> {
        self.atoms.first().filter(|_| self.len() == 1)
    }

    /// It takes the time of the shorter one, so that a deep tree takes no more than a flat one.
    pub fn plus(mut self, mut other: Self) -> Result<Self, Error> {
        if self.len() < other.len() {
            std::mem::swap(&mut self, &mut other);
        }
        self.affine.constant += other.affine.constant;
        memory::extend(&mut self.affine.entries, &other.affine.entries)?;
        memory::extend(&mut self.products, &other.products)?;
        other.atoms.into_iter().try_for_each(|atom| memory::push(&mut self.atoms, atom))?;
        Ok(self)
    }

    pub fn scaled(mut self, factor: f64) -> Self {
        if factor == 0.0 {
            return Self::default();
        }
        self.affine.constant *= factor;
        self.affine.entries.iter_mut().for_each(|entry| entry.1 *= factor);
        self.products.iter_mut().for_each(|product| product.2 *= factor);
        self.atoms.iter_mut().for_each(|atom| atom.weight *= factor);
        self
    }

    pub fn times(self, other: Self) -> Result<Self, Error> {
        let is_simpler =
            self.as_number().is_some() || (self.is_affine() && other.as_number().is_none());
        let (factor, rest) = if is_simpler { (self, other) } else { (other, self) };
        if let Some(factor) = factor.as_number() {
            return Ok(rest.scaled(factor));
        } else if !factor.is_affine() || !rest.products.is_empty() {
            refuse!("a product of degree above 2, or of two functions, is not supported");
        } else if rest.is_affine() && rest.affine == factor.affine {
            return Ok(Self::atom(Shape::Square, 1.0, factor.affine));
        }
        let factor = factor.affine.merged();
        rest.atoms
            .into_iter()
            .try_fold(factor.times(&rest.affine)?, |sum, atom| sum.plus(entropy(&factor, atom)?))
    }

    pub fn over(self, divisor: Self) -> Result<Self, Error> {
        match divisor.as_number() {
            Some(0.0) => refuse!("a division by zero"),
            Some(divisor) => Ok(self
                .as_number()
                .map_or_else(|| self.scaled(divisor.recip()), |n| Self::number(n / divisor))),
            None => refuse!("a division by a variable is not supported"),
        }
    }

    pub fn power(self, exponent: Self) -> Result<Self, Error> {
        let p = match (self.as_number(), exponent.as_number()) {
            (Some(base), Some(p)) => return Ok(Self::number(base.powf(p))),
            (Some(base), None) if base > 0.0 => return exponent.scaled(base.ln()).exp(),
            (_, None) => refuse!("a variable exponent needs a positive constant as its base"),
            (None, Some(0.0)) => return Ok(Self::number(1.0)),
            (None, Some(1.0)) => return Ok(self),
            (None, Some(p)) => p,
        };
        let (shape, weight, argument) = match self.lone_atom() {
            Some(Atom { shape: Shape::Abs, weight, argument })
                if *weight > 0.0 && self.affine.constant == 0.0 && p > 1.0 =>
            {
                (Shape::Term(Function::Power(p)), weight.powf(p), argument.clone())
            }
            _ if !self.is_affine() => refuse!("a power of a nonlinear expression is not supported"),
            _ if p < 0.0 => refuse!("a negative power is not supported"),
            _ if p < 1.0 => (Shape::Term(Function::NegPower(p)), -1.0, self.affine),
            _ if p % 2.0 == 0.0 => (Shape::Term(Function::Power(p)), 1.0, self.affine),
            _ => (Shape::Rising(p), 1.0, self.affine),
        };
        Ok(Self::atom(if p == 2.0 { Shape::Square } else { shape }, weight, argument))
    }

    pub fn abs(self) -> Result<Self, Error> {
        self.apply("abs", f64::abs, Shape::Abs, 1.0)
    }

    pub fn exp(self) -> Result<Self, Error> {
        self.apply("exp", f64::exp, Shape::Term(Function::Exp), 1.0)
    }

    /// log(c + w exp u) is log c + softplus(u + log(w/c)).
    pub fn log(self) -> Result<Self, Error> {
        match (self.lone_atom(), self.affine.constant) {
            (Some(Atom { shape: Shape::Term(Function::Exp), weight, argument }), c)
                if weight.min(c) > 0.0 =>
            {
                let argument =
                    Affine { constant: argument.constant + (weight / c).ln(), ..argument.clone() };
                Self::atom(Shape::Term(Function::Softplus), 1.0, argument)
                    .plus(Self::number(c.ln()))
            }
            _ => self.apply("log", f64::ln, Shape::Term(Function::NegLog), -1.0),
        }
    }

    pub fn log10(self) -> Result<Self, Error> {
        self.log().map(|log| log.scaled(LN_10.recip()))
    }

    fn apply(
        self,
        name: &str,
        value: fn(f64) -> f64,
        shape: Shape,
        weight: f64,
    ) -> Result<Self, Error> {
        match self.as_number() {
            Some(number) => Ok(Self::number(value(number))),
            None if self.is_affine() => Ok(Self::atom(shape, weight, self.affine)),
            None => refuse!("{name} of a nonlinear expression is not supported"),
        }
    }
}

/// (au + b) log u is a times u log u, and b times log u.
fn entropy(factor: &Affine, Atom { shape, weight, argument }: Atom) -> Result<Sum, Error> {
    let Some(a) = factor.ratio_to(&argument).filter(|_| shape == Shape::Term(Function::NegLog))
    else {
        refuse!("a variable may multiply only an affine expression, or its own logarithm");
    };
    let (b, is_whole) =
        (factor.constant - a * argument.constant, is_close(factor.constant, a * argument.constant));
    let rest = Sum::atom(shape, weight, argument.clone()).scaled(if is_whole { 0.0 } else { b });
    Sum::atom(Shape::Term(Function::XLogX), -weight * a, argument).plus(rest)
}

fn is_close(a: f64, b: f64) -> bool {
    (a - b).abs() <= ROUNDING * a.abs()
}
