package main

var _ = describe("fir", true, func(f *file) {
	f.kernel("fir", "(dst, src []complex64, taps []float32, offsets []int32, runs *[3]int, raw []complex64, factor int)", firKernel)
})

// A run has up to firRun taps. A kernel sums firSums vectors of outputs at once, which hides the latency
// of the multiply-adds and just fills AVX2's registers. The last few are summed firStep at a time.
const firRun, firSums, firStep = 3, 12, 4

// firAhead is how many bytes ahead a kernel prefetches: as many as callers look at before they filter them.
const firAhead = 32 << 10

// firKernel makes a multiple of firStep vectors of outputs. Taps come in runs whose samples lie one vector apart, so
// that each load serves a whole run. Each run has an offset into src, and runs[i] counts those of firRun−i taps.
// It has time to prefetch what follows dst, and what follows raw, of which each output takes factor samples.
func firKernel(k *kernel) {
	dst, left, src := k.argument("dst"), k.argument("dst_len"), k.argument("src")
	raw := k.argument("raw")
	for vectors := firSums; vectors > 0; vectors -= firStep {
		done, outputs := k.label(), vectors*k.bytes/8
		k.jumpIf(left, less, outputs, done)
		top := k.place(k.label())
		k.repeat(k.argument("factor"), func() {
			for line := 0; line < 8*outputs; line += rowBytes {
				k.prefetch(at(raw, firAhead+line))
			}
			k.update(plus, raw, 8*outputs)
		})
		for line := 0; line < 8*outputs; line += rowBytes {
			k.prefetch(at(dst, 2*8*outputs+line))
		}
		for i, sum := range k.firBlock(src, vectors) {
			k.store(at(dst, i*k.bytes), sum)
		}
		k.update(plus, dst, 8*outputs)
		k.update(plus, src, 8*outputs)
		k.update(minus, left, outputs)
		k.jumpIf(left, atLeast, outputs, top)
		k.place(done)
	}
}

func (k *kernel) firBlock(src reg, vectors int) (sums []reg) {
	taps, offsets, runs, sums := k.argument("taps"), k.argument("offsets"), k.argument("runs"), k.zeros(vectors)
	for length := firRun; length > 0; length-- {
		k.repeat(k.read(at(runs, 8*(firRun-length)), 8), func() {
			samples, run := k.pointer(indexed(src, k.read(at(offsets, 0), 4), 8)), make([]reg, length)
			for j := range run {
				run[j] = k.factor(k.vector(), at(taps, 4*j))
			}
			for i := range vectors + length - 1 {
				x := k.load(at(samples, i*k.bytes))
				for j := max(0, i+1-vectors); j <= min(i, length-1); j++ { // This order leaves most time between two uses of a sum.
					k.accumulate(sums[i-j], x, run[j])
				}
			}
			k.update(plus, taps, 4*length)
			k.update(plus, offsets, 4)
		})
	}
	return sums
}
