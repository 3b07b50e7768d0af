// Package dft computes single-precision discrete Fourier transforms of any length.
package dft

import "gonum.org/v1/gonum/dsp/fourier"

// FFT transforms sequences of one length. It serves one goroutine at a time.
type FFT struct {
	fft    *fourier.CmplxFFT
	buf    []complex128
	weight func(int) complex128
}

// NewFFT plans transforms of length n ≥ 1.
func NewFFT(n int) *FFT {
	return &FFT{fourier.NewCmplxFFT(n), make([]complex128, n), func(int) complex128 { return 1 }}
}

// Clone returns a plan for another goroutine, sharing the tables.
func (p *FFT) Clone() *FFT { return NewWeightedFFT(len(p.buf), p.weight) }

// Forward sets dst[k] = Σ src[m]·exp(−j2πmk/n). dst may be src.
func (p *FFT) Forward(dst, src []complex64) { p.run(dst, src, p.fft.Coefficients) }

// Inverse sets dst[m] = Σ src[k]·exp(j2πmk/n), with no scaling. dst may be src.
func (p *FFT) Inverse(dst, src []complex64) { p.run(dst, src, p.fft.Sequence) }

func (p *FFT) run(dst, src []complex64, f func(dst, src []complex128) []complex128) {
	for i := range p.buf {
		p.buf[i] = complex128(src[i]) * p.weight(i)
	}
	for i, v := range f(p.buf, p.buf) {
		dst[i] = complex64(v)
	}
}

// NewWeightedFFT plans transforms that first multiply sample m by weight(m).
func NewWeightedFFT(n int, weight func(m int) complex128) *FFT {
	p := NewFFT(n)
	p.weight = weight
	return p
}
