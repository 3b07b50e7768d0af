# make bench measures everything. ROWS picks sections, as in make bench ROWS="pulsone/127x131 receiver".

BENCH_PACKAGES := libfftw3-dev gnuradio util-linux

.PHONY: bench

bench: build
	@scripts/need $(BENCH_PACKAGES)
	$(CC) -O3 -march=native -o bin/fftw-peer benchmarks/peers/fftw.c -lfftw3f -lm
	$(GO_HERE) run ./benchmarks $(ROWS)
