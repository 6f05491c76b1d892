//! What is kept of the type files once they are compiled.

use std::collections::BTreeSet;
use std::sync::Arc;

use super::plans;
use super::syntax::Definition;
use super::versions::Instance;
use crate::plan::{Node, Plan, Trailer};

#[derive(Debug)]
pub(super) struct Catalog {
    /// Of each definition, with its package.
    texts: Vec<String>,
    pub(super) instances: Vec<Instance>,
    nodes: Arc<[Node]>,
}

impl Catalog {
    pub(super) fn new(definitions: &[Definition<'_>], instances: Vec<Instance>) -> Self {
        let text = |it: &Definition<'_>| match it.package() {
            package if package.is_empty() || it.name.text.contains('.') => it.text.to_string(),
            package => format!("package {package};\n{}", it.text),
        };
        let nodes = plans::nodes(definitions, &instances);
        Self { texts: definitions.iter().map(text).collect(), instances, nodes }
    }

    pub(super) fn plan(&self, instance: usize, big_endian: bool) -> Arc<Plan> {
        Arc::new(Plan::new(Arc::clone(&self.nodes), instance, big_endian, Trailer::Anything))
    }

    /// The text of an instance's definition, and then of all that it needs.
    pub(super) fn text(&self, instance: usize) -> String {
        let (mut reached, mut is_reached) = (vec![instance], BTreeSet::from([instance]));
        let (mut texts, mut is_listed, mut next) = (Vec::new(), BTreeSet::new(), 0);
        while let Some(&id) = reached.get(next) {
            let Instance { definition, uses } = &self.instances[id];
            reached.extend(uses.iter().filter(|&&used| is_reached.insert(used)));
            let text = self.texts[*definition].as_str();
            if is_listed.insert(text) {
                texts.push(text);
            }
            next += 1;
        }
        texts.join("\n\n")
    }
}
