//! The facts of each item that users can reach, by a path or through a signature.

use std::collections::BTreeSet;

use rustdoc_types::{
    Attribute, Enum, Function, Generics, Id, Impl, Item, ItemEnum, StructKind, Trait, Type,
    VariantKind,
};

use super::crates::{Crates, Place, features};
use super::names::Names;
use super::types::{Mentions, Writer, joined, keywords};
use crate::{Facts, Result};

/// Traits that stable Rust cannot name.
const UNSTABLE: [&str; 4] = ["Freeze", "StructuralPartialEq", "TrivialClone", "UnsafeUnpin"];

/// The fields of a struct or variant.
struct Fields {
    ids: Vec<Id>,
    are_all: bool,
    /// What stands around their names in a pattern.
    brackets: [&'static str; 2],
}

impl Fields {
    fn none() -> Self {
        Self { ids: Vec::new(), are_all: true, brackets: ["no fields", ""] }
    }

    fn numbered(ids: &[Option<Id>]) -> Self {
        let are_all = ids.iter().all(Option::is_some);
        Self { ids: ids.iter().flatten().copied().collect(), are_all, brackets: ["(", ")"] }
    }

    fn named(ids: &[Id], are_some_hidden: bool) -> Self {
        Self { ids: ids.to_vec(), are_all: !are_some_hidden, brackets: ["{", "}"] }
    }
}

pub(super) struct Lister<'a> {
    crates: &'a Crates,
    names: &'a Names<'a>,
    facts: &'a mut Facts,
    reached: BTreeSet<Place>,
    unlisted: Vec<Place>,
    foreign_crates: BTreeSet<String>,
}

impl<'a> Lister<'a> {
    /// Lists all that is reachable, and returns the other crates whose items are part of it.
    pub(super) fn list(names: &'a Names<'a>, facts: &'a mut Facts) -> Result<BTreeSet<String>> {
        let mut lister = Self {
            crates: names.crates,
            names,
            facts,
            reached: names.exported().collect(),
            unlisted: names.exported().collect(),
            foreign_crates: BTreeSet::new(),
        };
        while !lister.unlisted.is_empty() {
            while let Some(place) = lister.unlisted.pop() {
                lister.item(place)?;
            }
            // A trait's impl can be in any crate, and its associated types can reach further items.
            for (place, item) in names.crates.all_items() {
                if let ItemEnum::Impl(it) = &item.inner {
                    lister.trait_impl(place, it);
                }
            }
        }
        Ok(lister.foreign_crates)
    }

    /// Adds a fact, and reaches all that it mentions.
    fn add(&mut self, subject: &str, fact: String, writer: &mut Writer<'_>) {
        let Mentions { ours, foreign_crates, .. } = std::mem::take(&mut writer.mentions);
        self.unlisted.extend(ours.into_iter().filter(|&it| self.reached.insert(it)));
        self.foreign_crates.extend(foreign_crates);
        self.facts.add(subject, fact);
    }

    fn item(&mut self, place: Place) -> Result {
        let (item, name) = (self.crates.item(place), &self.names.of(place));
        let writer = &mut Writer::new(self.names, place, None);
        match &item.inner {
            ItemEnum::Struct(it) => {
                self.declaration(name, "a struct", &it.generics, writer);
                let fields = match &it.kind {
                    StructKind::Unit => Fields::none(),
                    StructKind::Tuple(ids) => Fields::numbered(ids),
                    StructKind::Plain { fields, has_stripped_fields } => {
                        Fields::named(fields, *has_stripped_fields)
                    }
                };
                self.fields(name, place, &fields, writer);
                self.inherent_impls(name, place, &it.impls)?;
            }
            ItemEnum::Enum(it) => {
                self.declaration(name, "an enum", &it.generics, writer);
                self.variants(name, place, it, writer);
                self.inherent_impls(name, place, &it.impls)?;
            }
            ItemEnum::Trait(it) => self.trait_(name, place, it, writer)?,
            ItemEnum::TypeAlias(it) => {
                let parameters = writer.parameters(&it.generics, true);
                let fact = format!("is a type{parameters} = {}", writer.type_(&it.type_));
                self.add(name, fact, writer);
            }
            _ => self.member(name, item, None, writer)?,
        }
        for attribute in &item.attrs {
            if let Attribute::Repr(it) = attribute {
                let packed = it.packed.map(|bytes| format!("packed({bytes})"));
                let parts = [Some(format!("{:?}", it.kind)), it.int.clone(), packed];
                let layout = joined(parts.into_iter().flatten(), ", ");
                self.facts.add(name, format!("has repr({layout})"));
            }
        }
        Ok(())
    }

    fn declaration(
        &mut self,
        name: &str,
        kind: &str,
        generics: &Generics,
        writer: &mut Writer<'_>,
    ) {
        let parameters = writer.parameters(generics, true);
        self.add(name, format!("is {kind}{parameters}{}", writer.conditions(&[generics])), writer);
    }

    fn fields(&mut self, name: &str, place: Place, fields: &Fields, writer: &mut Writer<'_>) {
        let mut all = BTreeSet::new();
        for field in self.crates.members(place, &fields.ids) {
            if let (ItemEnum::StructField(type_), Some(field)) = (&field.inner, &field.name) {
                let fact = format!("is a field of {}", writer.type_(type_));
                self.add(&format!("{name}.{field}"), fact, writer);
                all.insert(field.clone());
            }
        }
        // Users can build and match it without `..`, so one field more would break them.
        if fields.are_all && all.len() == fields.ids.len() && self.is_exhaustive(place) {
            let [opening, closing] = fields.brackets;
            self.facts.add(name, format!("has exactly {opening}{}{closing}", joined(all, ", ")));
        }
    }

    fn variants(&mut self, name: &str, place: Place, it: &Enum, writer: &mut Writer<'_>) {
        let mut all = BTreeSet::new();
        for item in self.crates.members(place, &it.variants) {
            let (ItemEnum::Variant(variant), Some(own)) = (&item.inner, &item.name) else {
                continue;
            };
            let name = &format!("{name}::{own}");
            self.facts.add(name, "is a variant");
            if let Some(discriminant) = &variant.discriminant {
                self.facts.add(name, format!("has the number {}", discriminant.value));
            }
            let fields = match &variant.kind {
                VariantKind::Plain => Fields::none(),
                VariantKind::Tuple(ids) => Fields::numbered(ids),
                VariantKind::Struct { fields, has_stripped_fields } => {
                    Fields::named(fields, *has_stripped_fields)
                }
            };
            self.fields(name, place.with(item.id), &fields, writer);
            all.insert(own.clone());
        }
        if !it.has_stripped_variants && self.is_exhaustive(place) {
            self.facts.add(name, format!("has exactly {}", joined(all, " | ")));
        }
    }

    fn is_exhaustive(&self, place: Place) -> bool {
        !self.crates.item(place).attrs.contains(&Attribute::NonExhaustive)
    }

    fn trait_(&mut self, name: &str, place: Place, it: &Trait, writer: &mut Writer<'_>) -> Result {
        let kind = if it.is_unsafe { "an unsafe trait" } else { "a trait" };
        self.declaration(name, kind, &it.generics, writer);
        self.add(name, format!("has the supertraits ({})", writer.bounds(&it.bounds)), writer);
        if it.is_dyn_compatible {
            self.facts.add(name, "can be dyn");
        }
        for item in self.crates.members(place, &it.items) {
            let own = item.name.as_deref().unwrap_or_default();
            let writer = &mut Writer::new(self.names, place, None);
            writer.parameters(&it.generics, true);
            self.member(&format!("{name}::{own}"), item, None, writer)?;
            if let ItemEnum::Function(Function { has_body: false, .. })
            | ItemEnum::AssocConst { value: None, .. }
            | ItemEnum::AssocType { type_: None, .. } = item.inner
            {
                self.facts.require(name, own);
            }
        }
        Ok(())
    }

    fn inherent_impls(&mut self, name: &str, place: Place, impls: &[Id]) -> Result {
        let of_the_type = self.crates.file_features(place, self.crates.item(place));
        for block in self.crates.members(place, impls) {
            let ItemEnum::Impl(it @ Impl { trait_: None, .. }) = &block.inner else { continue };
            let mut of_the_block = self.crates.file_features(place, block);
            of_the_block.retain(|feature| !of_the_type.contains(feature));
            of_the_block.extend(features(block));
            for item in self.crates.members(place, &it.items) {
                let name = &format!("{name}::{}", item.name.as_deref().unwrap_or_default());
                let writer = &mut Writer::new(self.names, place, Some(&it.for_));
                self.member(name, item, Some(it), writer)?;
                for feature in of_the_block.iter().chain(&features(item)) {
                    self.facts.require(name, format!("the feature {feature}"));
                }
            }
        }
        Ok(())
    }

    /// Lists an item that has no members of its own. `block` is its inherent impl.
    fn member(
        &mut self,
        name: &str,
        item: &Item,
        block: Option<&Impl>,
        writer: &mut Writer<'_>,
    ) -> Result {
        let mut generics = Vec::from_iter(block.map(|it| &it.generics));
        let mut fact = match &item.inner {
            ItemEnum::Function(it) => {
                if it.header.is_const {
                    self.facts.add(name, "can be called in a constant");
                }
                generics.push(&it.generics);
                signature(it, writer)
            }
            ItemEnum::Constant { type_, .. } | ItemEnum::AssocConst { type_, .. } => {
                format!("a constant of {}", writer.type_(type_))
            }
            ItemEnum::Static(it) => format!("a static of {}", writer.type_(&it.type_)),
            ItemEnum::AssocType { generics: own, bounds, .. } => {
                generics.push(own);
                format!("a type{}: {}", writer.parameters(own, true), writer.bounds(bounds))
            }
            ItemEnum::Macro(_) => "a macro".to_owned(),
            other => return Err(format!("cannot list the {:?} {name}", other.item_kind()).into()),
        };
        let conditions = writer.conditions(&generics);
        if let Some(Impl { for_: type_ @ Type::ResolvedPath(path), .. }) = block
            && path.args.is_some()
        {
            fact += &format!(" in {}", writer.implementor(type_));
        }
        self.add(name, format!("is {fact}{conditions}"), writer);
        Ok(())
    }

    /// Lists an impl if users can reach every item of ours in its header.
    fn trait_impl(&mut self, place: Place, it: &'a Impl) {
        let Some(trait_) = &it.trait_ else { return };
        let is_unstable = trait_.path.rsplit("::").next().is_some_and(|it| UNSTABLE.contains(&it));
        if it.is_negative || it.blanket_impl.is_some() || is_unstable {
            return;
        }
        let mut header = Writer::new(self.names, place, Some(&it.for_));
        header.type_(&it.for_);
        header.path(trait_);
        let Mentions { ours, has_hidden, .. } = header.mentions;
        let Some(&first) = ours.first() else { return };
        if has_hidden || !ours.iter().all(|it| self.reached.contains(it)) {
            return;
        }
        let subject = self.names.of(first);
        // Without parameters, a bound always holds; some derives write such bounds.
        let generics = Vec::from_iter((!it.generics.params.is_empty()).then_some(&it.generics));
        let types = self.crates.members(place, &it.items).filter_map(|it| match &it.inner {
            ItemEnum::AssocType { type_, .. } => it.name.as_ref().zip(type_.as_ref()),
            _ => None,
        });
        for associated in types.map(Some).chain([None]) {
            let writer = &mut Writer::new(self.names, place, Some(&it.for_));
            let mut fact = format!("implements {}", writer.path(trait_));
            if let Some((name, type_)) = associated {
                fact += &format!(" with {name} = {}", writer.type_(type_));
            }
            let conditions = writer.conditions(&generics);
            let implementor = writer.implementor(&it.for_);
            if implementor != subject {
                fact += &format!(" for {implementor}");
            }
            self.add(&subject, fact + &conditions, writer);
        }
    }
}

fn signature(function: &Function, writer: &mut Writer<'_>) -> String {
    let parameters = writer.parameters(&function.generics, false);
    let inputs = function.sig.inputs.iter().map(|(name, type_)| match name.as_str() {
        "self" => writer.receiver(type_),
        _ => writer.type_(type_),
    });
    let (inputs, output) = (joined(inputs, ", "), writer.output(function.sig.output.as_ref()));
    format!("{}{parameters}({inputs}){output}", keywords(&function.header))
}
