/* Prints the float32 multiply-adds a nanosecond of one core: independent chains in the widest registers. */
#include <stdio.h>
#include <time.h>

#if defined(__AVX512F__)
enum { LANES = 16 };
#elif defined(__AVX__)
enum { LANES = 8 };
#else
enum { LANES = 4 };
#endif
enum { CHAINS = 12, STEPS = 20000000 };
typedef float vector __attribute__((vector_size(4 * LANES)));

int main(void) {
	volatile float seed = 1e-3f, sink = 0;
	vector sum[CHAINS], a = (vector){0} + (1 - seed), b = (vector){0} + seed;
	for (int c = 0; c < CHAINS; c++)
		sum[c] = b * (float)c;
	struct timespec start, end;
	clock_gettime(CLOCK_MONOTONIC, &start);
	for (int i = 0; i < STEPS; i++)
		for (int c = 0; c < CHAINS; c++)
			sum[c] = sum[c] * a + b;
	clock_gettime(CLOCK_MONOTONIC, &end);
	for (int c = 0; c < CHAINS; c++)
		for (int lane = 0; lane < LANES; lane++)
			sink += sum[c][lane];
	printf("%g\n", (double)STEPS * CHAINS * LANES / ((end.tv_sec - start.tv_sec) * 1e9 + (end.tv_nsec - start.tv_nsec)));
}
