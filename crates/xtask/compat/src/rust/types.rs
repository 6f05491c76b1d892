//! Types and signatures as text that stays the same when only their spelling changes.

use std::collections::BTreeSet;

use rustdoc_types::{
    AssocItemConstraintKind, FunctionHeader, GenericArg, GenericArgs, GenericBound,
    GenericParamDefKind, Generics, Path, PreciseCapturingArg, Term, TraitBoundModifier, Type,
    WherePredicate,
};

use super::crates::{Place, Target};
use super::names::{Names, foreign_name};

/// What a text has referred to.
#[derive(Default)]
pub(super) struct Mentions {
    pub(super) ours: Vec<Place>,
    pub(super) has_hidden: bool,
    pub(super) foreign_crates: BTreeSet<String>,
}

/// Writes the types of one item. Its generic parameters are named anew, in the order of their use.
pub(super) struct Writer<'a> {
    names: &'a Names<'a>,
    place: Place,
    self_type: Option<&'a Type>,
    lifetimes: Vec<String>,
    parameters: Vec<String>,
    names_new_lifetimes: bool,
    pub(super) mentions: Mentions,
}

impl<'a> Writer<'a> {
    pub(super) fn new(names: &'a Names<'a>, place: Place, self_type: Option<&'a Type>) -> Self {
        Self {
            names,
            place,
            self_type,
            lifetimes: Vec::new(),
            parameters: Vec::new(),
            names_new_lifetimes: true,
            mentions: Mentions::default(),
        }
    }

    pub(super) fn type_(&mut self, type_: &Type) -> String {
        match type_ {
            Type::ResolvedPath(path) => self.path(path),
            Type::Generic(name) => match self.self_type {
                Some(own) if name == "Self" => self.type_(own),
                _ => self.parameter(name),
            },
            Type::Primitive(name) => name.clone(),
            Type::Infer => "_".to_owned(),
            Type::Tuple(parts) if parts.len() == 1 => format!("({},)", self.types(parts)),
            Type::Tuple(parts) => format!("({})", self.types(parts)),
            Type::Slice(item) => format!("[{}]", self.type_(item)),
            Type::Array { type_, len } => format!("[{}; {len}]", self.type_(type_)),
            Type::Pat { type_, .. } => self.type_(type_),
            Type::ImplTrait(bounds) => format!("impl {}", self.bounds(bounds)),
            Type::DynTrait(it) => {
                let mut parts =
                    BTreeSet::from_iter(it.traits.iter().map(|it| self.path(&it.trait_)));
                parts.extend(it.lifetime.as_ref().map(|it| self.lifetime(it)));
                format!("dyn {}", joined(parts, " + "))
            }
            Type::FunctionPointer(it) => {
                let inputs = self.types(it.sig.inputs.iter().map(|(_, type_)| type_));
                format!("{}({inputs}){}", keywords(&it.header), self.output(it.sig.output.as_ref()))
            }
            Type::RawPointer { is_mutable, type_ } => {
                format!("*{} {}", if *is_mutable { "mut" } else { "const" }, self.type_(type_))
            }
            Type::BorrowedRef { lifetime, is_mutable, type_ } => {
                let lifetime = lifetime.as_ref().map(|it| self.lifetime(it) + " ");
                let access = if *is_mutable { "mut " } else { "" };
                format!("&{}{access}{}", lifetime.unwrap_or_default(), self.type_(type_))
            }
            Type::QualifiedPath { name, args, self_type, trait_ } => {
                if let Some(path) = trait_.as_ref().filter(|it| !it.path.is_empty()) {
                    self.path(path);
                }
                format!("{}::{name}{}", self.type_(self_type), self.arguments(args.as_deref()))
            }
        }
    }

    fn types<'t>(&mut self, types: impl IntoIterator<Item = &'t Type>) -> String {
        joined(types.into_iter().map(|it| self.type_(it)), ", ")
    }

    pub(super) fn receiver(&mut self, type_: &Type) -> String {
        let self_type = self.self_type.take();
        let text = self.type_(type_).replace("Self", "self");
        self.self_type = self_type;
        text
    }

    /// The type of an `impl`, to be written last: a lifetime that nothing else has used is `'_`.
    pub(super) fn implementor(&mut self, type_: &Type) -> String {
        self.names_new_lifetimes = false;
        self.type_(type_)
    }

    pub(super) fn output(&mut self, output: Option<&Type>) -> String {
        output.map(|it| format!(" -> {}", self.type_(it))).unwrap_or_default()
    }

    pub(super) fn path(&mut self, path: &Path) -> String {
        let name = match self.names.crates.resolve(self.place.with(path.id)) {
            Target::Ours(place) => {
                self.mentions.ours.push(place);
                self.names.of(place)
            }
            Target::Hidden(definition) => {
                self.mentions.has_hidden = true;
                let written = path.path.rsplit("::").next().unwrap_or_default();
                self.names.unexported(definition.last().map_or(written, String::as_str))
            }
            Target::Foreign(definition) => {
                self.mentions.foreign_crates.insert(definition[0].clone());
                foreign_name(definition)
            }
        };
        name + &self.arguments(path.args.as_deref())
    }

    /// The parameters that users can give, in angle brackets.
    pub(super) fn parameters(&mut self, generics: &Generics, with_lifetimes: bool) -> String {
        let parameters = generics.params.iter().filter_map(|it| match &it.kind {
            GenericParamDefKind::Lifetime { .. } => with_lifetimes.then(|| self.lifetime(&it.name)),
            GenericParamDefKind::Type { is_synthetic: true, .. } => None,
            GenericParamDefKind::Type { default, .. } => {
                let name = self.parameter(&it.name);
                Some(joined(
                    [name].into_iter().chain(default.iter().map(|it| self.type_(it))),
                    " = ",
                ))
            }
            GenericParamDefKind::Const { type_, .. } => {
                Some(format!("const {}: {}", self.parameter(&it.name), self.type_(type_)))
            }
        });
        enclosed("<", parameters, ">")
    }

    /// All bounds as a `where` clause, wherever they were written.
    pub(super) fn conditions(&mut self, all: &[&Generics]) -> String {
        let mut conditions = BTreeSet::new();
        for parameter in all.iter().flat_map(|it| &it.params) {
            match &parameter.kind {
                GenericParamDefKind::Lifetime { outlives } => {
                    conditions.extend(outlives.iter().map(|it| self.outlives(&parameter.name, it)));
                }
                GenericParamDefKind::Type { bounds, is_synthetic: false, .. } => {
                    let type_ = Type::Generic(parameter.name.clone());
                    conditions.extend(bounds.iter().map(|it| self.condition(&type_, it)));
                }
                GenericParamDefKind::Type { .. } | GenericParamDefKind::Const { .. } => {}
            }
        }
        for predicate in all.iter().flat_map(|it| &it.where_predicates) {
            match predicate {
                WherePredicate::BoundPredicate { type_, bounds, .. } => {
                    conditions.extend(bounds.iter().map(|it| self.condition(type_, it)));
                }
                WherePredicate::LifetimePredicate { lifetime, outlives } => {
                    conditions.extend(outlives.iter().map(|it| self.outlives(lifetime, it)));
                }
                WherePredicate::EqPredicate { lhs, rhs } => {
                    conditions.insert(format!("{} = {}", self.type_(lhs), self.term(rhs)));
                }
            }
        }
        enclosed(" where ", conditions, "")
    }

    pub(super) fn bounds(&mut self, bounds: &[GenericBound]) -> String {
        joined(BTreeSet::from_iter(bounds.iter().map(|it| self.bound(it))), " + ")
    }

    fn bound(&mut self, bound: &GenericBound) -> String {
        match bound {
            GenericBound::TraitBound { trait_, modifier: TraitBoundModifier::Maybe, .. } => {
                format!("?{}", self.path(trait_))
            }
            GenericBound::TraitBound { trait_, .. } => self.path(trait_),
            GenericBound::Outlives(lifetime) => self.lifetime(lifetime),
            GenericBound::Use(captured) => {
                let names = captured.iter().map(|it| match it {
                    PreciseCapturingArg::Lifetime(name) => self.lifetime(name),
                    PreciseCapturingArg::Param(name) => self.parameter(name),
                });
                format!("use<{}>", joined(names, ", "))
            }
        }
    }

    fn condition(&mut self, type_: &Type, bound: &GenericBound) -> String {
        format!("{}: {}", self.type_(type_), self.bound(bound))
    }

    fn outlives(&mut self, longer: &str, shorter: &str) -> String {
        format!("{}: {}", self.lifetime(longer), self.lifetime(shorter))
    }

    fn arguments(&mut self, arguments: Option<&GenericArgs>) -> String {
        match arguments {
            None => String::new(),
            Some(GenericArgs::ReturnTypeNotation) => "(..)".to_owned(),
            Some(GenericArgs::Parenthesized { inputs, output }) => {
                format!("({}){}", self.types(inputs), self.output(output.as_ref()))
            }
            Some(GenericArgs::AngleBracketed { args, constraints }) => {
                let mut parts = Vec::from_iter(args.iter().map(|it| match it {
                    GenericArg::Lifetime(name) => self.lifetime(name),
                    GenericArg::Type(type_) => self.type_(type_),
                    GenericArg::Const(constant) => constant.expr.clone(),
                    GenericArg::Infer => "_".to_owned(),
                }));
                parts.extend(constraints.iter().map(|it| match &it.binding {
                    AssocItemConstraintKind::Equality(term) => {
                        format!("{} = {}", it.name, self.term(term))
                    }
                    AssocItemConstraintKind::Constraint(bounds) => {
                        format!("{}: {}", it.name, self.bounds(bounds))
                    }
                }));
                enclosed("<", parts, ">")
            }
        }
    }

    fn term(&mut self, term: &Term) -> String {
        match term {
            Term::Type(type_) => self.type_(type_),
            Term::Constant(constant) => constant.expr.clone(),
        }
    }

    fn lifetime(&mut self, name: &str) -> String {
        match name {
            "'static" | "'_" => name.to_owned(),
            _ if !self.names_new_lifetimes && !self.lifetimes.iter().any(|it| it == name) => {
                "'_".to_owned()
            }
            _ => format!("'{}", letter('a', &mut self.lifetimes, name)),
        }
    }

    fn parameter(&mut self, name: &str) -> String {
        if name == "Self" {
            name.to_owned()
        } else {
            letter('A', &mut self.parameters, name).into()
        }
    }
}

/// `const` is left out, since adding it breaks nothing.
pub(super) fn keywords(header: &FunctionHeader) -> String {
    let words = [(header.is_async, "async"), (header.is_unsafe, "unsafe"), (true, "fn")];
    joined(words.into_iter().filter(|(is_so, _)| *is_so).map(|(_, word)| word.to_owned()), " ")
}

pub(super) fn joined(parts: impl IntoIterator<Item = String>, separator: &str) -> String {
    Vec::from_iter(parts).join(separator)
}

fn enclosed(opening: &str, parts: impl IntoIterator<Item = String>, closing: &str) -> String {
    let list = joined(parts, ", ");
    if list.is_empty() { list } else { format!("{opening}{list}{closing}") }
}

fn letter(first: char, seen: &mut Vec<String>, name: &str) -> char {
    let place = seen.iter().position(|it| it == name).unwrap_or_else(|| {
        seen.push(name.to_owned());
        seen.len() - 1
    });
    (first..).nth(place).expect("there are fewer parameters than characters")
}
