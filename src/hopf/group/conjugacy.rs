//! The orbits of pairs of elements under simultaneous conjugation.

use super::Group;

impl Group {
    /// How many there are. By Burnside's lemma, each class adds the order of its centraliser.
    pub(crate) fn pair_orbit_count(&self) -> usize {
        let classes = self.orbits_under(0..self.order()).into_iter();
        classes.map(|(_, size)| self.order() / size).sum()
    }

    /// One pair from each, with the orbit's size.
    pub(crate) fn pair_orbits(&self) -> impl Iterator<Item = ([usize; 2], usize)> {
        let classes = self.orbits_under(0..self.order()).into_iter();
        classes.flat_map(move |(x, class_size)| {
            let commutes = move |&c: &usize| self.product(c, x) == self.product(x, c);
            let partners = self.orbits_under((0..self.order()).filter(commutes));
            let weighted = move |(y, size)| ([x, y], class_size * size);
            partners.into_iter().map(weighted)
        })
    }

    /// One element from each orbit of conjugation by a subgroup, with the orbit's size.
    fn orbits_under(&self, subgroup: impl Iterator<Item = usize>) -> Vec<(usize, usize)> {
        let generators = self.generators_among(subgroup);
        let mut seen = vec![false; self.order()];
        let (mut orbits, mut due) = (Vec::new(), Vec::new());
        for x in 0..self.order() {
            let mut size = 0;
            due.push(x);
            while let Some(y) = due.pop() {
                if !std::mem::replace(&mut seen[y], true) {
                    size += 1;
                    let conjugate = |&c| self.product(self.product(c, y), self.inverse(c));
                    due.extend(generators.iter().map(conjugate));
                }
            }
            orbits.extend((size > 0).then_some((x, size)));
        }
        orbits
    }
}

#[cfg(test)]
mod tests {
    use super::Group;

    #[test]
    fn the_orbits_are_as_many_as_counted_and_cover_all_pairs() {
        for (name, count) in [
            ("S3", 11),
            ("A5", 77),
            ("PSL2_7", 197),
            ("Z1000", 1_000_000),
        ] {
            let group = Group::named(name).unwrap();
            let sizes: Vec<_> = group.pair_orbits().map(|(_, size)| size).collect();
            assert_eq!((group.pair_orbit_count(), sizes.len()), (count, count));
            assert_eq!(sizes.iter().sum::<usize>(), group.order().pow(2));
        }
    }
}
