package simd

// Outer sets dst[i·len(row)+j] = column[i]·row[j].
func Outer(dst, column, row []complex64) {
	use.outer(lend(dst, len(column)*len(row)), all(column), all(row))
}

func outerPortable(dst, column, row []complex64) {
	for i, c := range column {
		scalePortable(dst[i*len(row):][:len(row)], row, real(c), imag(c))
	}
}

// AddCornerPower adds weight·|a[i] + b[i] − a[i+1] − b[i+1]|² to dst[i].
func AddCornerPower(dst []float32, a, b []complex64, weight float32) {
	use.addCornerPower(all(dst), lend(a, len(dst)+1), lend(b, len(dst)+1), weight)
}

func addCornerPowerPortable(dst []float32, a, b []complex64, weight float32) {
	for i := range dst {
		v := a[i] + b[i] - (a[i+1] + b[i+1])
		dst[i] += weight * (real(v)*real(v) + imag(v)*imag(v))
	}
}

// Energy returns Σ |x[i]|².
func Energy(x []complex64) float64 {
	var re, im float64
	for i := 0; i < len(x); i += singleRun {
		var s [2]float32
		use.squares(all(s[:]), lend(x[i:], min(singleRun, len(x)-i)))
		re, im = re+float64(s[0]), im+float64(s[1])
	}
	return re + im
}

func squaresPortable(sums []float32, x []complex64) {
	var re, im float64
	for _, v := range x {
		z := complex128(v)
		re, im = re+real(z)*real(z), im+imag(z)*imag(z)
	}
	sums[0], sums[1] = float32(re), float32(im)
}
