package main

import "slices"

var _ = describe("mix", true, func(f *file) {
	f.kernel("filterMix", "(dst, src []complex64, taps []float32, tone []complex64, re, im float32)", filterMixKernel)
})

// mixTaps is simd.MixTaps, and mixSums how many vectors of outputs are summed at once.
const mixTaps, mixSums = 16, 8

// filterMixKernel makes whole vectors of outputs.
func filterMixKernel(k *kernel) {
	dst, src, tone, left := k.argument("dst"), k.argument("src"), k.argument("tone"), k.argument("dst_len")
	for _, vectors := range []int{mixSums, 1} {
		done, outputs := k.label(), vectors*k.bytes/8
		k.jumpIf(left, less, outputs, done)
		top := k.place(k.label())
		sums := k.filterVectors(src, vectors)
		for i, x := range sums {
			sums[i] = place{k, i, i * k.bytes / 8, false}.times(x, array{tone, 8}, false)
		}
		re, im := k.splat("re"), k.splat("im")
		for i, x := range sums {
			sum := k.load(at(dst, i*k.bytes)) // whose real parts are negated twice
			k.mulAddSub(sum, k.do(swapParts, x), im, false)
			k.mulAddSub(sum, x, re, false)
			k.store(at(dst, i*k.bytes), sum)
		}
		for _, pointer := range []reg{dst, src, tone} {
			k.update(plus, pointer, 8*outputs)
		}
		k.update(minus, left, outputs)
		k.jumpIf(left, atLeast, outputs, top)
		k.place(done)
	}
}

// filterVectors returns some vectors of a filter's outputs. Of each mixTaps taps, those that lie a vector apart share their loads.
func (k *kernel) filterVectors(src reg, vectors int) []reg {
	width, sums := k.bytes/8, k.zeros(vectors)
	taps, groups, samples := k.argument("taps"), k.argument("taps_len"), k.pointer(at(src, 0))
	run, order := make([]reg, mixTaps/width), make([]int, vectors+mixTaps/width-1)
	for i := range order {
		order[i] = i
	}
	slices.SortStableFunc(order, func(a, b int) int { return a%len(run) - b%len(run) }) // so that one load's sums are not the next one's
	top := k.place(k.label())
	for first := range width {
		for j := range run {
			run[j] = k.factor(k.vector(), at(taps, 4*(first+j*width)))
		}
		for _, i := range order {
			x := k.load(at(samples, 8*first+i*k.bytes))
			for j := min(i, len(run)-1); j >= max(0, i+1-vectors); j-- {
				k.accumulate(sums[i-j], x, run[j])
			}
		}
	}
	k.update(plus, taps, 4*mixTaps)
	k.update(plus, samples, 8*mixTaps)
	k.update(minus, groups, mixTaps)
	k.jumpIf(groups, atLeast, mixTaps, top)
	return sums
}
