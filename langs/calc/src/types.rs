//! Types as a graph, and unification over it.
//!
//! Parts are shared, so a type that would be exponential as a tree stays cheap until it is
//! generalised, which is where its size is checked.

use std::fmt;
use std::rc::Rc;

use lectern_kit::{Limit, deep, interrupt, limit, type_variable_name};
use rustc_hash::{FxHashMap, FxHashSet};

/// An index into [`Types`].
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Type(pub u32);

#[derive(Clone, Copy, PartialEq)]
pub enum Node {
    Num,
    Bool,
    Arrow(Type, Type),
    Unknown,
    /// Found to be the same as another.
    Link(Type),
}

#[derive(Default)]
pub struct Types {
    nodes: Vec<Node>,
}

/// A type in which every unknown is quantified. It has no links, and its root comes last.
#[derive(Clone, PartialEq)]
pub struct Scheme(pub Rc<[Node]>);

pub enum Clash {
    Different,
    /// The occurs check failed.
    Infinite,
    Limit(Limit),
}

impl Types {
    pub fn add(&mut self, node: Node) -> Type {
        self.nodes.push(node);
        Type(self.nodes.len() as u32 - 1)
    }

    pub fn node(&mut self, ty: Type) -> Node {
        let root = self.find(ty);
        self.nodes[root.0 as usize]
    }

    pub fn unify(&mut self, a: Type, b: Type) -> Result<(), Clash> {
        interrupt::check().map_err(Clash::Limit)?;
        let a = self.find(a);
        let b = self.find(b);
        match (self.node(a), self.node(b)) {
            _ if a == b => return Ok(()),
            (Node::Num, Node::Num) | (Node::Bool, Node::Bool) => return Ok(()),
            (Node::Unknown, _) if self.occurs(a, b) => return Err(Clash::Infinite),
            (Node::Unknown, _) => {}
            (_, Node::Unknown) => return self.unify(b, a),
            (Node::Arrow(a1, a2), Node::Arrow(b1, b2)) => {
                deep(|| self.unify(a1, b1).and_then(|()| self.unify(a2, b2)))?
            }
            _ => return Err(Clash::Different),
        }
        // Arrows are linked too, so that a shared pair is compared only once.
        self.nodes[a.0 as usize] = Node::Link(b);
        Ok(())
    }

    /// A copy of the scheme with new unknowns.
    pub fn instantiate(&mut self, scheme: &Scheme) -> Result<Type, Limit> {
        if self.nodes.len() > 200 * limit::TYPE_NODES {
            return Err(Limit::TypeSize);
        }
        let offset = self.nodes.len() as u32;
        self.nodes.extend(scheme.0.iter().map(|node| match *node {
            Node::Arrow(from, to) => Node::Arrow(Type(from.0 + offset), Type(to.0 + offset)),
            leaf => leaf,
        }));
        Ok(Type(self.nodes.len() as u32 - 1))
    }

    pub fn generalise(&mut self, ty: Type) -> Result<Scheme, Limit> {
        let mut copy = Types::default();
        self.copy_into(ty, &mut copy, &mut FxHashMap::default())?;
        Ok(Scheme(copy.nodes.into()))
    }

    /// The types for a message: they share the names of their unknowns, and are cut if long.
    pub fn show<const N: usize>(&mut self, types: [Type; N]) -> [String; N] {
        let mut names = FxHashMap::default();
        types.map(|ty| {
            let mut text = String::new();
            self.write(ty, &mut names, &mut text, 200);
            text
        })
    }

    /// Follows the links, and shortens them for next time.
    fn find(&mut self, mut ty: Type) -> Type {
        while let Node::Link(next) = self.nodes[ty.0 as usize] {
            if let further @ Node::Link(_) = self.nodes[next.0 as usize] {
                self.nodes[ty.0 as usize] = further;
            }
            ty = next;
        }
        ty
    }

    fn occurs(&mut self, unknown: Type, within: Type) -> bool {
        let mut pending = vec![within];
        let mut seen = FxHashSet::default();
        while let Some(ty) = pending.pop() {
            let ty = self.find(ty);
            match self.node(ty) {
                _ if ty == unknown => return true,
                Node::Arrow(from, to) if seen.insert(ty) => pending.extend([from, to]),
                _ => {}
            }
        }
        false
    }

    /// Gives the copy, and its size as a tree.
    fn copy_into(
        &mut self,
        ty: Type,
        copy: &mut Types,
        done: &mut FxHashMap<Type, (Type, usize)>,
    ) -> Result<(Type, usize), Limit> {
        let ty = self.find(ty);
        if let Some(copied) = done.get(&ty) {
            return Ok(*copied);
        }
        let (node, size) = match self.node(ty) {
            Node::Arrow(from, to) => {
                let (from, to) = deep(|| {
                    Ok((self.copy_into(from, copy, done)?, self.copy_into(to, copy, done)?))
                })?;
                (Node::Arrow(from.0, to.0), 1 + from.1 + to.1)
            }
            leaf => (leaf, 1),
        };
        if size > limit::TYPE_NODES {
            return Err(Limit::TypeSize);
        }
        Ok(*done.entry(ty).or_insert((copy.add(node), size)))
    }

    fn write(
        &mut self,
        ty: Type,
        names: &mut FxHashMap<Type, usize>,
        text: &mut String,
        longest: usize,
    ) {
        let ty = self.find(ty);
        match self.node(ty) {
            _ if text.len() > longest => text.push('…'),
            Node::Num => *text += "Num",
            Node::Bool => *text += "Bool",
            Node::Arrow(from, to) => deep(|| {
                let needs_parentheses = matches!(self.node(from), Node::Arrow(..));
                *text += if needs_parentheses { "(" } else { "" };
                self.write(from, names, text, longest);
                *text += if needs_parentheses { ") -> " } else { " -> " };
                self.write(to, names, text, longest);
            }),
            Node::Unknown | Node::Link(_) => {
                let next = names.len();
                *text += &type_variable_name(*names.entry(ty).or_insert(next));
            }
        }
    }
}

impl fmt::Display for Scheme {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let mut text = String::new();
        let root = Type(self.0.len() as u32 - 1);
        Types { nodes: self.0.to_vec() }.write(
            root,
            &mut FxHashMap::default(),
            &mut text,
            usize::MAX,
        );
        f.write_str(&text)
    }
}
