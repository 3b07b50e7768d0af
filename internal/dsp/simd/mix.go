package simd

// MixTaps divides the number of taps that FilterMix takes.
const MixTaps = 16

// FilterMix adds c·tone[i]·Σ_j taps[j]·src[i+j] to dst[i]: a filter and a mixer in one pass. There are MixTaps taps or a greater
// multiple. dst must not overlap src. The last len(dst) mod Lanes outputs are rounded as the portable kernel does.
func FilterMix(dst, src []complex64, taps []float32, tone []complex64, c complex64) {
	n, taps := wholeRows(len(dst)), lend(taps, max(len(taps), MixTaps))
	use.filterMix(lend(dst, n), lend(src, len(dst)+len(taps)-1), taps, lend(tone, len(dst)), real(c), imag(c))
	for i := n; i < len(dst); i++ {
		var sum complex64
		for j, x := range src[i:][:len(taps)] {
			sum += by(x, taps[j], taps[j])
		}
		dst[i] += mul(mul(sum, tone[i]), c)
	}
}

// filterMixPortable sums four outputs at a time.
func filterMixPortable(dst, src []complex64, taps []float32, tone []complex64, re, im float32) {
	for i := 0; i < len(dst); i += 4 {
		var a, b, c, d complex64
		for j, tap := range taps {
			x := src[i+j : i+j+4 : i+j+4]
			a, b, c, d = a+by(x[0], tap, tap), b+by(x[1], tap, tap), c+by(x[2], tap, tap), d+by(x[3], tap, tap)
		}
		mulScaleAddPortable(dst[i:i+4], []complex64{a, b, c, d}, tone[i:], re, im)
	}
}
