package simd

import "testing"

func TestFilterMixMatchesItsDefinition(t *testing.T) {
	const c = 0.1 - 0.2i
	onEachPath(t, func(t *testing.T, n int) {
		for _, taps := range [][]float32{realNoise(MixTaps), realNoise(3 * MixTaps)} {
			before, got, src, tone := noise(n+1, 1), noise(n+1, 1), noise(n+len(taps)-1, 2), noise(n, 3)
			FilterMix(got[:n], src, taps, tone, c)
			for i, v := range got {
				want := complex128(before[i])
				for j := 0; j < len(taps) && i < n; j++ {
					want += c * complex128(tone[i]) * complex(float64(taps[j]), 0) * complex128(src[i+j])
				}
				if !near(complex128(v), want, 1e-5) {
					t.Fatalf("output %d of %d, with %d taps, is %v, want %v", i, n, len(taps), v, want)
				}
			}
		}
	})
}
