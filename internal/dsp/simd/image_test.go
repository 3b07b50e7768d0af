package simd

import (
	"math"
	"math/cmplx"
	"testing"
)

func TestOuter(t *testing.T) {
	onEachPath(t, func(t *testing.T, n int) {
		column, row := noise(n%5, 1), noise(n, 2)
		got := append(make([]complex64, len(column)*n), 7)
		Outer(got, column, row)
		for i, v := range got[:len(got)-1] {
			if want := complex128(column[i/n]) * complex128(row[i%n]); !near(complex128(v), want, 1e-5) || got[len(got)-1] != 7 {
				t.Fatalf("element %d of %d rows of %d: %g, want %g", i, len(column), n, v, want)
			}
		}
	})
}

func TestAddCornerPower(t *testing.T) {
	onEachPath(t, func(t *testing.T, n int) {
		a, b, got := noise(n+1, 1), noise(n+1, 2), append(realNoise(n), 7)
		AddCornerPower(got[:n], a, b, 0.25)
		for i, before := range realNoise(n) {
			size := cmplx.Abs(complex128(a[i]) + complex128(b[i]) - complex128(a[i+1]) - complex128(b[i+1]))
			if want := float64(before) + size*size/4; math.Abs(float64(got[i])-want) > 1e-5 || got[n] != 7 {
				t.Fatalf("element %d of %d: %g, want %g", i, n, got[i], want)
			}
		}
	})
}
