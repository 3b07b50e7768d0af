package simd

import "math"

// Mul sets dst[i] = a[i]·b[i].
func Mul(dst, a, b []complex64) { use.mul(all(dst), lend(a, len(dst)), lend(b, len(dst))) }

func mulPortable(dst, a, b []complex64) {
	for i := range dst {
		dst[i] = mul(a[i], b[i])
	}
}

// MulConj sets dst[i] = a[i]·conj(b[i]).
func MulConj(dst, a, b []complex64) { use.mulConj(all(dst), lend(a, len(dst)), lend(b, len(dst))) }

func mulConjPortable(dst, a, b []complex64) {
	for i := range dst {
		dst[i] = mul(a[i], conj(b[i]))
	}
}

// MulAdd adds a[i]·b[i] to dst[i].
func MulAdd(dst, a, b []complex64) { use.mulAdd(all(dst), lend(a, len(dst)), lend(b, len(dst))) }

func mulAddPortable(dst, a, b []complex64) {
	for i := range dst {
		dst[i] += mul(a[i], b[i])
	}
}

// MulConjAdd adds a[i]·conj(b[i]) to dst[i].
func MulConjAdd(dst, a, b []complex64) {
	use.mulConjAdd(all(dst), lend(a, len(dst)), lend(b, len(dst)))
}

func mulConjAddPortable(dst, a, b []complex64) {
	for i := range dst {
		dst[i] += mul(a[i], conj(b[i]))
	}
}

// MulScale sets dst[i] = c·a[i]·b[i].
func MulScale(dst, a, b []complex64, c complex64) {
	use.mulScale(all(dst), lend(a, len(dst)), lend(b, len(dst)), real(c), imag(c))
}

func mulScalePortable(dst, a, b []complex64, re, im float32) {
	for i := range dst {
		dst[i] = mul(mul(a[i], b[i]), complex(re, im))
	}
}

// MulAddScaled adds c·a[i]·b[i] to dst[i].
func MulAddScaled(dst, a, b []complex64, c complex64) {
	use.mulScaleAdd(all(dst), lend(a, len(dst)), lend(b, len(dst)), real(c), imag(c))
}

func mulScaleAddPortable(dst, a, b []complex64, re, im float32) {
	for i := range dst {
		dst[i] += mul(mul(a[i], b[i]), complex(re, im))
	}
}

// Scale sets dst[i] = c·src[i].
func Scale(dst, src []complex64, c complex64) {
	use.scale(all(dst), lend(src, len(dst)), real(c), imag(c))
}

func scalePortable(dst, src []complex64, re, im float32) {
	for i := range dst {
		dst[i] = mul(src[i], complex(re, im))
	}
}

// AddScaled adds c·src[i] to dst[i].
func AddScaled(dst, src []complex64, c complex64) {
	use.addScaled(all(dst), lend(src, len(dst)), real(c), imag(c))
}

func addScaledPortable(dst, src []complex64, re, im float32) {
	for i := range dst {
		dst[i] += mul(src[i], complex(re, im))
	}
}

// Conj sets dst[i] = conj(src[i]).
func Conj(dst, src []complex64) { use.conj(all(dst), lend(src, len(dst))) }

func conjPortable(dst, src []complex64) {
	for i := range dst {
		dst[i] = conj(src[i])
	}
}

// InverseRoot sets dst[i] = 1/√real(src[i]), or 0 where that part is not positive.
func InverseRoot(dst, src []complex64) { use.inverseRoot(all(dst), lend(src, len(dst))) }

func inverseRootPortable(dst, src []complex64) {
	for i := range dst {
		if x := real(src[i]); x > 0 {
			dst[i] = complex(1/float32(math.Sqrt(float64(x))), 0)
		} else {
			dst[i] = 0
		}
	}
}

// Root sets dst[i] = √src[i].
func Root(dst []complex64, src []float32) {
	n := wholeRows(len(dst))
	use.root(lend(dst, n), lend(src, n))
	rootPortable(dst[n:], src[n:])
}

func rootPortable(dst []complex64, src []float32) {
	for i := range dst {
		dst[i] = complex(float32(math.Sqrt(float64(src[i]))), 0)
	}
}

// Power sets dst[i] = |src[i]|².
func Power(dst []float32, src []complex64) { use.power(all(dst), lend(src, len(dst))) }

func powerPortable(dst []float32, src []complex64) {
	for i := range dst {
		dst[i] = real(src[i])*real(src[i]) + imag(src[i])*imag(src[i])
	}
}

// AddPower adds weight·|src[i]|² to dst[i].
func AddPower(dst []float32, src []complex64, weight float32) {
	use.addPower(all(dst), lend(src, len(dst)), weight)
}

func addPowerPortable(dst []float32, src []complex64, weight float32) {
	for i := range dst {
		dst[i] += weight * (real(src[i])*real(src[i]) + imag(src[i])*imag(src[i]))
	}
}
