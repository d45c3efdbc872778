/* Morris's test of sphericity as a plain C loop.
 * Usage: rt N P SAMPLES PERMUTATIONS < values. Prints ns a permutation, and the mean p-value. */
#include <math.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <time.h>

static uint64_t state = 88172645463325252ull;

/* A whole number in [0, n), from Marsaglia's xorshift. */
static inline int below(int n) {
	state ^= state << 13;
	state ^= state >> 7;
	state ^= state << 17;
	return (int)((state >> 32) * (uint64_t)n >> 32);
}

static double distance(const double *y, int n, int p, double variance) {
	const double share = 1.0 / n;
	double sum[p], d = 0;
	for (int j = 0; j < p; j++) {
		double total = 0;
		for (int i = 0; i < n; i++)
			total += y[i * p + j];
		sum[j] = total;
		for (int k = 0; k <= j; k++) {
			double cross = 0;
			for (int i = 0; i < n; i++)
				cross += y[i * p + j] * y[i * p + k];
			d += fabs((cross - sum[j] * sum[k] * share) * share - (j == k ? variance : 0));
		}
	}
	return d;
}

static double test(double *y, int n, int p, int permutations) {
	double variance = 0;
	for (int j = 0; j < p; j++) {
		double mean = 0;
		for (int i = 0; i < n; i++)
			mean += y[i * p + j] / n;
		for (int i = 0; i < n; i++) {
			y[i * p + j] -= mean;
			variance += y[i * p + j] * y[i * p + j] / (n * p);
		}
	}
	const double observed = distance(y, n, p, variance) * (1 - 1e-12);
	int count = 0;
	for (int b = 0; b < permutations; b++) {
		for (double *row = y; row < y + n * p; row += p)
			for (int j = p - 1; j > 0; j--) {
				const int k = below(j + 1);
				const double held = row[j];
				row[j] = row[k];
				row[k] = held;
			}
		count += distance(y, n, p, variance) >= observed;
	}
	return (double)count / permutations;
}

int main(int argc, char **argv) {
	if (argc != 5)
		return 2;
	const int n = atoi(argv[1]), p = atoi(argv[2]), samples = atoi(argv[3]), permutations = atoi(argv[4]);
	double *x = malloc(sizeof(double) * n * p * samples), total = 0;
	for (int i = 0; i < n * p * samples; i++)
		if (scanf("%lf", x + i) != 1)
			return 2;
	struct timespec start, end;
	clock_gettime(CLOCK_MONOTONIC, &start);
	for (int s = 0; s < samples; s++)
		total += test(x + s * n * p, n, p, permutations);
	clock_gettime(CLOCK_MONOTONIC, &end);
	printf("%g %g\n", ((end.tv_sec - start.tv_sec) * 1e9 + (end.tv_nsec - start.tv_nsec)) / samples / permutations, total / samples);
	free(x);
}
