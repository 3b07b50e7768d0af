// Package cx holds the arithmetic on single numbers that math and math/cmplx lack.
package cx

import "math"

// Abs2 returns |z|², in double precision.
func Abs2[C complex64 | complex128](z C) float64 {
	w := complex128(z)
	return real(w)*real(w) + imag(w)*imag(w)
}

// Scale returns z times a real factor.
func Scale(z complex128, factor float64) complex128 { return complex(factor*real(z), factor*imag(z)) }

// Phasor returns exp(j2π·cycles).
func Phasor(cycles float64) complex128 {
	sin, cos := math.Sincos(2 * math.Pi * (cycles - math.Round(cycles)))
	return complex(cos, sin)
}

// Sinc returns sin(πx)/(πx).
func Sinc(x float64) float64 {
	if x == 0 {
		return 1
	}
	return math.Sin(math.Pi*x) / (math.Pi * x)
}
