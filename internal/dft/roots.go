package dft

import (
	"math"
	"math/bits"
)

// Roots gives the n-th roots of unity in double precision, from two tables of
// about √n entries each. A look-up costs one complex multiplication.
type Roots struct {
	coarse, fine []complex128
	shift        int
}

// NewRoots tabulates the n-th roots of unity.
func NewRoots(n int) *Roots {
	shift := bits.Len(uint(n)) / 2
	table := func(count, step int) []complex128 {
		t := make([]complex128, count)
		for i := range t {
			t[i] = root(i*step, n)
		}
		return t
	}
	return &Roots{coarse: table(n>>shift+1, 1<<shift), fine: table(1<<shift, 1), shift: shift}
}

// At returns exp(j2πe/n), for 0 ≤ e ≤ n.
func (r *Roots) At(e int) complex128 {
	return r.coarse[e>>r.shift] * r.fine[e&(len(r.fine)-1)]
}

// root returns exp(j2πe/n).
func root(e, n int) complex128 {
	sin, cos := math.Sincos(2 * math.Pi * float64(e%n) / float64(n))
	return complex(cos, sin)
}
