// Times FFLAS-FFPACK's square matrix product modulo a prime, in its fastest field for that prime.
// Usage: fgemm SIDE PRIME. Prints the best seconds of two runs, then OpenBLAS's kernel.

#include <fflas-ffpack/fflas-ffpack-config.h>
#include <givaro/modular-balanced.h>

#include <algorithm>
#include <chrono>
#include <cstdint>
#include <cstdio>
#include <cstdlib>
#include <fflas-ffpack/fflas/fflas.h>
#include <random>
#include <vector>

extern "C" char* openblas_get_corename();

template <class Field>
double best_seconds(size_t side, int64_t prime) {
    const Field field(prime);
    std::vector<typename Field::Element> a(side * side), b(a), c(a);
    std::mt19937_64 random(1);
    for (auto* matrix : {&a, &b})
        for (auto& entry : *matrix) field.init(entry, static_cast<int64_t>(random() % prime));

    double best = 1e9;
    for (int run = 0; run < 2; ++run) {
        const auto start = std::chrono::steady_clock::now();
        FFLAS::fgemm(field, FFLAS::FflasNoTrans, FFLAS::FflasNoTrans, side, side, side, field.one,
                     a.data(), side, b.data(), side, field.zero, c.data(), side);
        const std::chrono::duration<double> taken = std::chrono::steady_clock::now() - start;
        best = std::min(best, taken.count());
    }
    return best;
}

int main(int count, char** arguments) {
    if (count != 3) return 2;
    const size_t side = std::atol(arguments[1]);
    const int64_t prime = std::atoll(arguments[2]);
    using Doubles = Givaro::ModularBalanced<double>;
    using Integers = Givaro::ModularBalanced<int64_t>;
    const double seconds = prime <= Doubles::maxCardinality() ? best_seconds<Doubles>(side, prime)
                                                              : best_seconds<Integers>(side, prime);
    std::printf("%f %s\n", seconds, openblas_get_corename());
}
