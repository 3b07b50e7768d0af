package scene

import (
	"math"
	"math/cmplx"
	"slices"
	"unsafe"

	"github.com/zakradar/zakradar/internal/dsp/simd"
	"github.com/zakradar/zakradar/internal/dsp/stream"
)

// headroom is how far a full scale that is not given lies above the expected peak: 6 dB.
const headroom = 2

// rails returns the real and imaginary parts of x, in turn and in the same memory.
func rails(x []complex64) []float32 {
	return unsafe.Slice((*float32)(unsafe.Pointer(unsafe.SliceData(x))), 2*len(x))
}

// unbalance scales and turns the Q rail by 1+imbalance.
func unbalance(x []complex64, imbalance complex128) {
	if imbalance == 0 {
		return
	}
	gain, skew := float32(1+real(imbalance)), float32(imag(imbalance))
	for i, v := range x {
		x[i] = complex(real(v)-skew*imag(v), gain*imag(v))
	}
}

// compress applies Rapp's model of an amplifier, x/√(1 + 2|x|²/intercept), whose
// third-order intercept is the given power. With none it does nothing.
func compress(x []complex64, intercept float64) {
	if intercept == 0 {
		return
	}
	var scaled, gains [len(ones)]complex64
	for piece := range slices.Chunk(x, len(ones)) {
		gain := gains[:copy(gains[:len(piece)], ones[:])]
		simd.Scale(scaled[:len(piece)], piece, complex(float32(math.Sqrt(2/intercept)), 0))
		simd.MulConjAdd(gain, scaled[:], scaled[:])
		simd.InverseRoot(gain, gain)
		simd.Mul(piece, piece, gain)
	}
}

var ones = [256]complex64(slices.Repeat([]complex64{1}, 256))

// offset adds a constant.
func offset(x []complex64, dc complex64) {
	if dc == 0 {
		return
	}
	for i := range x {
		x[i] += dc
	}
}

// digitize clips each rail to a full scale, and rounds it to a two's-complement number of some bits, if any.
func digitize(x []complex64, fullScale float64, bits int) {
	values := rails(x)
	if bits == 0 {
		for i, v := range values {
			values[i] = max(-float32(fullScale), min(v, float32(fullScale)))
		}
		return
	}
	codes := float64(int(1) << (bits - 1))
	scale, step := codes/fullScale, fullScale/codes
	for i, v := range values {
		code := math.RoundToEven(float64(v) * scale)
		if code >= codes {
			code = codes - 1
		} else if code < -codes {
			code = -codes
		}
		values[i] = float32(code * step)
	}
}

// transmitter applies its faults to the samples on a tape. They depend on how hard it is driven,
// which it learns as a user would set it: the peak of the first period that it sends is its full scale.
type transmitter struct {
	Radio
	period int64
	done   int64   // the samples before this offset have been sent
	onset  int64   // the first that was not zero, once peak is known
	peak   float64 // amplitude
	power  float64 // mean
}

// hasLevels reports whether any fault depends on the transmitter's peak.
func (r Radio) hasLevels() bool {
	return r.CarrierLeak != 0 || r.TxIntercept != 0 || r.FullScale == 0 && (r.Bits != 0 || r.RxIntercept != 0)
}

// send applies the faults to as much of the tape as it can, or to all of it if no more will come.
func (t *transmitter) send(in *stream.Backlog, final bool) {
	x := in.View(t.done, int(in.End()-t.done))
	if t.peak == 0 && t.hasLevels() {
		silence := slices.IndexFunc(x, func(v complex64) bool { return v != 0 })
		if silence < 0 {
			silence = len(x)
		}
		t.done, x = t.done+int64(silence), x[silence:]
		if int64(len(x)) < t.period && !final {
			return
		}
		var powers [256]float32
		for piece := range slices.Chunk(x[:min(int64(len(x)), t.period)], len(powers)) {
			simd.Power(powers[:len(piece)], piece)
			_, most := simd.Max(powers[:len(piece)])
			t.peak, t.power = max(t.peak, math.Sqrt(float64(most))), t.power+simd.Energy(piece)/float64(t.period)
		}
		t.onset = t.done
	}
	unbalance(x, t.TxImbalance)
	offset(x, complex(float32(t.CarrierLeak*t.peak), 0))
	compress(x, t.TxIntercept*t.peak*t.peak)
	t.done = in.End()
}

// expectedPeak returns what a user would set the receiver's gain by: the echoes of the transmitters' peak in phase, and four deviations
// of the noise and of the clutter, which takes their mean power, in the loudest channel. Others on the band are left to clip.
func (sc Scene) expectedPeak(peak, power float64) float64 {
	gains := 1.0
	for _, r := range sc.Reflections {
		gains += cmplx.Abs(r.Gain)
	}
	gains *= cmplx.Abs(sc.Leakage) * largest(sc.LeakageScattering)
	for _, t := range sc.Targets {
		gains += cmplx.Abs(t.Gain) * largest(t.Scattering)
	}
	clutter := sc.Clutter.Power * (sc.Clutter.Far - sc.Clutter.Near + 1) * power
	loudest := 0.0
	for _, a := range sc.Receivers {
		loudest = max(loudest, cmplx.Abs(a.gain()))
	}
	return loudest*gains*peak + cmplx.Abs(sc.DC) + loudest*4*math.Sqrt(clutter+sc.Noise)
}

// largest returns the largest magnitude in a scattering matrix.
func largest(s [2][2]complex128) float64 {
	s = orSphere(s)
	return max(cmplx.Abs(s[0][0]), cmplx.Abs(s[0][1]), cmplx.Abs(s[1][0]), cmplx.Abs(s[1][1]))
}

// receive applies the receiver's faults, at a full scale that is zero if it has none.
func (r Radio) receive(x []complex64, dc complex128, fullScale float64) {
	compress(x, r.RxIntercept*fullScale*fullScale)
	unbalance(x, r.RxImbalance)
	offset(x, complex64(dc))
	if fullScale > 0 {
		digitize(x, fullScale, r.Bits)
	}
}
