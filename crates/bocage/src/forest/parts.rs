//! One numbering for the vertices and the tokens of a graph, for passes that treat both alike.

use super::Graph;
use crate::{
    base::ids::{TokenId, VertexId, id_types},
    store::links::{Branch, Child, ChildKind},
};

id_types! {
    /// A vertex or a token. The vertices come first.
    pub(crate) struct Part;
}

impl From<VertexId> for Part {
    #[inline]
    fn from(vertex: VertexId) -> Self {
        Self::new(vertex.index())
    }
}

impl Graph<'_> {
    pub fn part_count(&self) -> usize {
        self.vertices.len() + self.tokens.len()
    }

    #[inline]
    pub fn token_part(&self, token: TokenId) -> Part {
        Part::new(self.vertices.len() + token.index())
    }

    /// `None` for a nulled child.
    #[inline]
    pub fn part(&self, child: Child) -> Option<Part> {
        match child.kind() {
            ChildKind::Node(vertex) => Some(vertex.into()),
            ChildKind::Token(token) => Some(self.token_part(token)),
            ChildKind::Null => None,
        }
    }

    /// What lies on the left and on the right of a branch.
    #[inline]
    pub fn sides(&self, branch: &Branch) -> [Option<Part>; 2] {
        [branch.left.map(Part::from), self.part(branch.right)]
    }

    #[inline]
    pub fn as_vertex(&self, part: Part) -> Option<VertexId> {
        (part.index() < self.vertices.len()).then(|| VertexId::new(part.index()))
    }
}
