package simd

import (
	"math"
	"math/cmplx"
	"testing"
)

func TestSpectraOfEveryRadix(t *testing.T) {
	const stride, first = Lanes + 3, Lanes
	for radix := 2; radix <= MaxRadix; radix++ {
		n := radix * Lanes
		roots, src, want := make([]complex128, n), noise(n*stride, 1), make([]complex128, Lanes*n+1)
		for i := range roots {
			roots[i] = cmplx.Rect(0.25, -2*math.Pi*float64(i)/float64(n))
		}
		for i := range Lanes * n {
			for m := range n {
				want[i] += complex128(src[m*stride+i/n]) * roots[m*(first+i)%n]
			}
		}
		plan := NewSpectra(radix, func(leg, lane int) complex128 { return roots[leg*(first+lane)%n] })
		for name := range EachPath() {
			got := make([]complex64, len(want))
			plan.Transform(got, src, stride)
			for i, v := range got {
				if !near(complex128(v), want[i], 5e-6) {
					t.Fatalf("%s, radix %d: element %d is %v, want %v", name, radix, i, v, want[i])
				}
			}
		}
	}
}
