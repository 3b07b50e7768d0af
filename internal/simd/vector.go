package simd

// Mul sets dst[i] = a[i]·b[i].
func Mul(dst, a, b []complex64) {
	for i := range dst {
		dst[i] = a[i] * b[i]
	}
}

// MulConj sets dst[i] = a[i]·conj(b[i]).
func MulConj(dst, a, b []complex64) {
	for i := range dst {
		dst[i] = a[i] * complex(real(b[i]), -imag(b[i]))
	}
}

// MulAdd adds a[i]·b[i] to dst[i].
func MulAdd(dst, a, b []complex64) {
	for i := range dst {
		dst[i] += a[i] * b[i]
	}
}

// Scale sets dst[i] = c·src[i].
func Scale(dst, src []complex64, c complex64) {
	for i := range dst {
		dst[i] = c * src[i]
	}
}

// AddScaled adds c·src[i] to dst[i].
func AddScaled(dst, src []complex64, c complex64) {
	for i := range dst {
		dst[i] += c * src[i]
	}
}

// Dot returns Σ a[i]·b[i].
func Dot(a, b []complex64) complex128 {
	var s complex128
	for i := range a {
		s += complex128(a[i] * b[i])
	}
	return s
}

// DotConj returns Σ a[i]·conj(b[i]).
func DotConj(a, b []complex64) complex128 {
	var s complex128
	for i := range a {
		s += complex128(a[i] * complex(real(b[i]), -imag(b[i])))
	}
	return s
}

// Energy returns Σ |x[i]|².
func Energy(x []complex64) float64 { return real(DotConj(x, x)) }

// Power sets dst[i] = |src[i]|².
func Power(dst []float32, src []complex64) {
	for i := range dst {
		dst[i] = real(src[i])*real(src[i]) + imag(src[i])*imag(src[i])
	}
}

// Max returns the first index of the largest value, and that value.
// It ignores NaNs, and returns −1 if nothing else is there.
func Max(x []float32) (index int, value float32) {
	index = -1
	for i, v := range x {
		if v > value || index < 0 && v <= value {
			index, value = i, v
		}
	}
	return index, value
}

// FirstAbove returns the first index whose value exceeds threshold, or −1.
func FirstAbove(x []float32, threshold float32) int {
	for i, v := range x {
		if v > threshold {
			return i
		}
	}
	return -1
}

// Finite reports whether x is free of NaNs and infinities.
func Finite(x []complex64) bool {
	for _, v := range x {
		if real(v)*0+imag(v)*0 != 0 {
			return false
		}
	}
	return true
}
