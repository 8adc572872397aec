//! Moves that keep the manifold: bigon removal, destabilisation and handle slides.
