/* Counts the homomorphisms from a finitely presented group to a finite one, by backtracking.
 *
 * It uses a multiplication table, takes the first generator up to conjugacy, and tests each
 * relator as soon as its generators have values.
 *
 * Input: the order n; the n * n table, in which 0 is the identity; the numbers of generators and
 * relators; then each relator as its length and its letters, which are +g or -g for g from 1.
 * Output: the count, and the processor seconds that counting took.
 */
#include <stdio.h>
#include <stdlib.h>
#include <time.h>

typedef struct {
    int length, last_generator;
    int *letters;
} Relator;

static int order, generators, relator_count;
static unsigned short *table, *inverses;
static Relator *relators;
/* The images of the letters, from index -generators to +generators. */
static unsigned short *images;

static int next_number(void) {
    int number;
    if (scanf("%d", &number) != 1) exit(1);
    return number;
}

static int relators_hold(int generator) {
    for (Relator *relator = relators; relator < relators + relator_count; relator++) {
        if (relator->last_generator != generator) continue;
        int product = 0;
        for (int i = 0; i < relator->length; i++)
            product = table[product * order + images[relator->letters[i]]];
        if (product != 0) return 0;
    }
    return 1;
}

/* The homomorphisms that send this generator to x, and the earlier ones where they are. */
static unsigned long long count_with(int generator, int x) {
    images[generator] = x;
    images[-generator] = inverses[x];
    if (!relators_hold(generator)) return 0;
    if (generator == generators) return 1;
    unsigned long long count = 0;
    for (int y = 0; y < order; y++) count += count_with(generator + 1, y);
    return count;
}

static unsigned long long count_all(void) {
    unsigned long long count = generators == 0;
    char *seen = calloc(order, 1);
    for (int x = 0; x < order && generators > 0; x++) {
        int class_size = 0;
        for (int c = 0; c < order; c++) {
            int conjugate = table[table[c * order + x] * order + inverses[c]];
            class_size += !seen[conjugate];
            seen[conjugate] = 1;
        }
        if (class_size > 0) count += class_size * count_with(1, x);
    }
    free(seen);
    return count;
}

static void read_input(void) {
    order = next_number();
    table = malloc(sizeof *table * order * order);
    inverses = malloc(sizeof *inverses * order);
    for (int at = 0; at < order * order; at++)
        if ((table[at] = next_number()) == 0) inverses[at / order] = at % order;
    generators = next_number();
    relator_count = next_number();
    images = (unsigned short *)calloc(2 * generators + 1, sizeof *images) + generators;
    relators = calloc(relator_count, sizeof *relators);
    for (Relator *relator = relators; relator < relators + relator_count; relator++) {
        relator->length = next_number();
        relator->letters = malloc(sizeof(int) * relator->length);
        for (int i = 0; i < relator->length; i++) {
            int generator = abs(relator->letters[i] = next_number());
            if (generator > relator->last_generator) relator->last_generator = generator;
        }
    }
}

int main(void) {
    read_input();
    clock_t start = clock();
    unsigned long long count = count_all();
    printf("%llu %f\n", count, (double)(clock() - start) / CLOCKS_PER_SEC);
    return 0;
}
