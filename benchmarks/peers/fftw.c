/* Times single-precision FFTW on the periods of a cf32 file, and prints its rate in samples a second.
 *
 *   fftw WISDOM SECONDS M N INPUT OUTPUT          M bare transforms of length N, in the better layout
 *   fftw WISDOM SECONDS M N INPUT OUTPUT DECHIRP  a multiplication and one transform of length MN
 *
 * OUTPUT receives the result for every period, with the bins of a transform side by side.
 * Planning is not timed, and WISDOM keeps it for the next run.
 */
#include <fftw3.h>
#include <stdio.h>
#include <stdlib.h>
#include <time.h>

static int length, periods;
static fftwf_complex **input, *dechirp, *product, *output;

static void need(int ok, const char *what) {
	if (!ok) {
		perror(what);
		exit(1);
	}
}

static double now(void) {
	struct timespec t;
	clock_gettime(CLOCK_MONOTONIC, &t);
	return t.tv_sec + t.tv_nsec * 1e-9;
}

/* Each period gets an aligned array of its own. */
static fftwf_complex **read_periods(const char *path, int *count) {
	FILE *f = fopen(path, "rb");
	need(f != NULL, path);
	fftwf_complex **all = NULL;
	for (*count = 0;; ++*count) {
		need((all = realloc(all, (*count + 1) * sizeof *all)) != NULL, "realloc");
		all[*count] = fftwf_alloc_complex(length);
		if (fread(all[*count], sizeof(fftwf_complex), length, f) != (size_t)length)
			break;
	}
	need(*count > 0 && fclose(f) == 0, path);
	return all;
}

static void multiply(fftwf_complex *restrict dst, fftwf_complex *restrict a, fftwf_complex *restrict b) {
	for (int i = 0; i < length; i++) {
		dst[i][0] = a[i][0] * b[i][0] - a[i][1] * b[i][1];
		dst[i][1] = a[i][0] * b[i][1] + a[i][1] * b[i][0];
	}
}

static void execute(fftwf_plan plan, fftwf_complex *period) {
	if (dechirp) {
		multiply(product, period, dechirp);
		period = product;
	}
	fftwf_execute_dft(plan, period, output);
}

static double rate(fftwf_plan plan, double seconds) {
	long done = 0;
	double start = now();
	while (now() - start < seconds)
		for (int p = 0; p < periods; p++, done++)
			execute(plan, input[p]);
	return (double)done * length / (now() - start);
}

int main(int argc, char **argv) {
	if (argc < 7) {
		fputs("usage: fftw WISDOM SECONDS M N INPUT OUTPUT [DECHIRP]\n", stderr);
		return 2;
	}
	int m = atoi(argv[3]), n = atoi(argv[4]), one;
	length = m * n;
	input = read_periods(argv[5], &periods);
	product = fftwf_alloc_complex(length);
	output = fftwf_alloc_complex(length);

	fftwf_import_wisdom_from_filename(argv[1]);
	fftwf_plan plans[2];
	if (argc > 7) {
		dechirp = read_periods(argv[7], &one)[0];
		plans[0] = fftwf_plan_dft_1d(length, product, output, FFTW_FORWARD, FFTW_MEASURE);
		plans[1] = fftwf_plan_dft_1d(length, product, output, FFTW_FORWARD, FFTW_MEASURE | FFTW_DESTROY_INPUT);
	} else {
		plans[0] = fftwf_plan_many_dft(1, &n, m, product, NULL, m, 1, output, NULL, 1, n, FFTW_FORWARD, FFTW_MEASURE);
		plans[1] = fftwf_plan_many_dft(1, &n, m, product, NULL, m, 1, output, NULL, m, 1, FFTW_FORWARD, FFTW_MEASURE);
	}
	fftwf_export_wisdom_to_filename(argv[1]);

	FILE *f = fopen(argv[6], "wb");
	need(f != NULL, argv[6]);
	for (int p = 0; p < periods; p++) {
		execute(plans[0], input[p]);
		need(fwrite(output, sizeof *output, length, f) == (size_t)length, argv[6]);
	}
	need(fclose(f) == 0, argv[6]);

	double a = rate(plans[0], atof(argv[2]) / 2), b = rate(plans[1], atof(argv[2]) / 2);
	printf("%.0f\n", a > b ? a : b);
	return 0;
}
