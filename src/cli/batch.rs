//! Running a command on every manifold that its arguments name.
