//! A manifold, held as a triangulation or as a diagram.

use std::borrow::Cow;

use crate::Result;
use crate::heegaard::Diagram;
use crate::triangulation::Triangulation;

/// A coned diagram is far from a good triangulation, so it gets more effort than the default.
const CONED_EFFORT: usize = 16;

/// A named, closed, connected, oriented 3-manifold. It is held in the form in which it came, a
/// triangulation or a Heegaard diagram, and gives either.
///
/// ```
/// use treefold::manifold::Manifold;
///
/// let weeks = Manifold::named("weeks")?;
/// assert_eq!(weeks.triangulation()?.tetrahedra(), 9);
/// assert_eq!(weeks.diagram().genus(), 10);
/// # Ok::<(), treefold::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Manifold {
    name: String,
    form: Form,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) enum Form {
    Triangulation(Triangulation),
    Diagram(Diagram),
}

impl Form {
    pub(super) fn triangulation(&self) -> Result<Cow<'_, Triangulation>> {
        Ok(match self {
            Self::Triangulation(triangulation) => Cow::Borrowed(triangulation),
            Self::Diagram(diagram) => Cow::Owned(
                diagram
                    .triangulation()?
                    .simplified_with_effort(0, CONED_EFFORT),
            ),
        })
    }
}

impl Manifold {
    pub(super) fn new(name: impl Into<String>, form: Form) -> Result<Self> {
        if let Form::Triangulation(triangulation) = &form {
            triangulation.oriented_skeleton()?;
        }
        let name = name.into();
        Ok(Self { name, form })
    }

    /// The manifold of a triangulation, oriented so that tetrahedron 0 is positive.
    ///
    /// # Errors
    /// With the reason, if it is empty, disconnected, invalid, bounded, ideal or non-orientable.
    pub fn from_triangulation(
        name: impl Into<String>,
        triangulation: Triangulation,
    ) -> Result<Self> {
        Self::new(name, Form::Triangulation(triangulation))
    }

    /// The manifold of a Heegaard diagram.
    pub fn from_diagram(name: impl Into<String>, diagram: Diagram) -> Self {
        let (name, form) = (name.into(), Form::Diagram(diagram));
        Self { name, form }
    }

    /// The manifold of an isomorphism signature, a dehydration, or one of SnapPy's decorated
    /// signatures with its fillings. The text also becomes its name.
    ///
    /// # Errors
    /// If the text is not a signature, or not that of a closed, connected, orientable manifold.
    pub fn from_signature(signature: &str) -> Result<Self> {
        Self::new(signature, super::formats::signature(signature.trim())?)
    }

    /// The name, as the user or the file gave it.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// The same manifold under another name.
    #[must_use]
    pub fn with_name(self, name: impl Into<String>) -> Self {
        let name = name.into();
        Self { name, ..self }
    }

    /// The mirror image, under the same name.
    #[must_use]
    pub fn reversed(&self) -> Self {
        let form = match &self.form {
            Form::Triangulation(triangulation) => Form::Triangulation(triangulation.reversed()),
            Form::Diagram(diagram) => Form::Diagram(diagram.reversed()),
        };
        let name = self.name.clone();
        Self { name, form }
    }

    /// Whether it came as a triangulation, so that [`triangulation`](Self::triangulation) is free.
    pub fn is_triangulated(&self) -> bool {
        matches!(self.form, Form::Triangulation(_))
    }

    /// The diagram that it came as, or that its triangulation induces.
    pub fn diagram(&self) -> Cow<'_, Diagram> {
        match &self.form {
            Form::Triangulation(given) => Cow::Owned(Diagram::induced_by(
                given,
                &given.skeleton(),
                &given.signs(),
            )),
            Form::Diagram(diagram) => Cow::Borrowed(diagram),
        }
    }

    /// The triangulation that it came as, or a simplified one made from its diagram.
    ///
    /// # Errors
    /// If it came as a diagram with a region that is not a disc.
    pub fn triangulation(&self) -> Result<Cow<'_, Triangulation>> {
        self.form.triangulation()
    }
}
