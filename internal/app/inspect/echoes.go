package inspect

import (
	"errors"
	"math"
	"math/cmplx"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/zakradar/zakradar/internal/dsp/cx"
	"github.com/zakradar/zakradar/internal/dsp/dft"
	"github.com/zakradar/zakradar/internal/dsp/simd"
	"github.com/zakradar/zakradar/internal/dsp/stream"
	"github.com/zakradar/zakradar/zak"
)

// nearEchoes fits static echoes around the direct path, by least squares on delayed copies of the waveform.
type nearEchoes struct {
	delays zak.Span
	length int
	twice  []complex64 // two periods of the waveform
	normal mat.Cholesky
}

func newNearEchoes(g zak.Grid, w zak.Waveform) (*nearEchoes, error) {
	period := make([]complex64, g.Len())
	if err := w.Fill(period, g); err != nil {
		return nil, err
	}
	// The delays hold a pulse's tails and near reflections. Each takes one part in MN of the noise with it.
	n := min(96, g.Len()/16+1)
	f := &nearEchoes{delays: zak.Span{Min: -n / 3, Max: n - 1 - n/3}, length: g.Len(), twice: slices.Repeat(period, 2)}
	// The complex normal matrix is written as a real one. The ridge, 60 dB down, serves copies that are alike.
	const ridge = 1e-6
	normal := mat.NewSymDense(2*n, nil)
	for lag := range n {
		c := simd.DotConj(f.copyAt(lag), f.copyAt(0))
		if lag == 0 {
			c = complex(real(c)+ridge, 0)
		}
		for i, j := 0, lag; j < n; i, j = i+1, j+1 {
			normal.SetSym(i, j, real(c))
			normal.SetSym(n+i, n+j, real(c))
			normal.SetSym(i, n+j, -imag(c))
			normal.SetSym(j, n+i, imag(c))
		}
	}
	if !f.normal.Factorize(normal) {
		return nil, errors.New("the waveform's band is too narrow to tell echoes apart")
	}
	return f, nil
}

func (f *nearEchoes) copyAt(delay int) []complex64 {
	return f.twice[(f.length-delay)%f.length:][:f.length]
}

// take moves the echoes out of y, and returns them.
func (f *nearEchoes) take(y []complex64) []complex64 {
	n, echoes, step := f.delays.Len(), make([]complex64, len(y)), make([]complex64, len(y))
	for range 2 { // The second round takes what the ridge and single precision left.
		b := mat.NewVecDense(2*n, nil)
		for i := range n {
			c := simd.DotConj(y, f.copyAt(f.delays.Min+i))
			b.SetVec(i, real(c))
			b.SetVec(n+i, imag(c))
		}
		_ = f.normal.SolveVecTo(b, b) // It only warns of the conditioning that the ridge bounds.
		clear(step)
		for i := range n {
			simd.AddScaled(step, f.copyAt(f.delays.Min+i), complex64(complex(b.AtVec(i), b.AtVec(n+i))))
		}
		simd.AddScaled(y, step, -1)
		simd.AddScaled(echoes, step, 1)
	}
	return echoes
}

// takeAlong moves the multiple of shape that fits best from y to sum, and returns that factor.
func takeAlong(sum, y, shape []complex64) complex128 {
	energy := simd.Energy(shape)
	if energy == 0 {
		return 0
	}
	factor := cx.Scale(simd.DotConj(y, shape), 1/energy)
	simd.AddScaled(y, shape, complex64(-factor))
	simd.AddScaled(sum, shape, complex64(factor))
	return factor
}

// takeDrift moves out of y the echoes that change in proportion to the time, as drifting clocks make them.
func (f *nearEchoes) takeDrift(y []complex64) []complex64 {
	ramp, shape, drift := make([]complex64, len(y)), make([]complex64, len(y)), make([]complex64, len(y))
	for i := range ramp {
		ramp[i] = complex(float32(i)/float32(len(y))-0.5, 0)
	}
	for range 3 { // This is backfitting: the two kinds of echo are only nearly orthogonal.
		simd.Mul(shape, y, ramp)
		simd.Mul(shape, f.take(shape), ramp)
		f.take(shape)
		takeAlong(drift, y, shape)
	}
	return drift
}

// takeImage moves the IQ image of the static echoes out of y, and returns it with its power over
// theirs. ok is false if the image is too like an echo to be told from one, as for a real waveform.
func (f *nearEchoes) takeImage(y, static []complex64, doppler float64) (image []complex64, ratio float64, ok bool) {
	image = make([]complex64, len(y))
	var shapes [][]complex64
	var mixer stream.Mixer
	// The transmitter's image has the carrier offset, and the receiver's has its negative.
	for _, turns := range []float64{-2 * doppler, 0} {
		shape := make([]complex64, len(y))
		simd.Conj(shape, static)
		mixer.Mix(shape, shape, 1, turns/float64(len(y)))
		f.take(shape)
		for _, earlier := range shapes {
			takeAlong(make([]complex64, len(y)), shape, earlier)
		}
		if simd.Energy(shape) > simd.Energy(static)/10 {
			shapes, ratio = append(shapes, shape), ratio+cx.Abs2(takeAlong(image, y, shape))
		}
	}
	return image, ratio, shapes != nil
}

// tone is one that has been fitted to a period. Its frequency is in bins, and its power that of a sample.
type tone struct{ frequency, power float64 }

// takeTones moves tones out of y, strongest first, each into the slice that into chooses for it.
func takeTones(y []complex64, plan *dft.FFT, into func(tone) []complex64) {
	// A tone stands out from the bin that is this far down the ranks. The lines of an echo do not, for they are many.
	const mostTones, rank, standOut = 8, 24, 10
	n := len(y)
	spectrum, powers, shape := make([]complex64, n), make([]float32, n), make([]complex64, n)
	var mixer stream.Mixer
	for range mostTones {
		plan.Forward(spectrum, y)
		simd.Power(powers, spectrum)
		i, top := simd.Max(powers)
		if _, weaker := simd.SumMin(powers, top/standOut); i < 0 || n-weaker >= min(rank, n/8) {
			return
		}
		// Jacobsen's estimator, from the bins on either side.
		a, b, c := complex128(spectrum[(i+n-1)%n]), complex128(spectrum[i]), complex128(spectrum[(i+1)%n])
		frequency := math.Remainder(float64(i)+real((a-c)/(2*b-a-c)), float64(n))
		if cmplx.IsNaN(complex(frequency, 0)) {
			return
		}
		mixer.Mix(shape, slices.Repeat([]complex64{1}, n), 1, frequency/float64(n))
		takeAlong(into(tone{frequency, cx.Abs2(simd.DotConj(y, shape)) / float64(n*n)}), y, shape)
	}
}
