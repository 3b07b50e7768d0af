package scene

import (
	"math"

	"github.com/zakradar/zakradar/internal/dsp/simd"
	"github.com/zakradar/zakradar/internal/dsp/stream"
)

// tape holds the transmitted samples that echoes still need, and continues them
// beyond their ends: by silence, or by repeating the first and the last period.
type tape struct {
	stream.Backlog
	silent bool
	period float64       // in samples
	kernel *interpolator // if the period is no whole number of them
	// tail is how many samples at each end a shaper leaves incomplete, and proof
	// how many beside those must repeat before the transmission counts as periodic.
	tail, proof int64

	continued, window []complex64
}

func newTape(s Scale, period float64, silent bool) tape {
	t := tape{silent: silent, period: period}
	// A period is kept, and moved to the front whenever the room is used up. This much room makes that one copy of each sample, or fewer.
	t.Reserve(int(2*period + min(3*period, 1<<17)))
	if silent {
		return t
	}
	if period != math.Round(period) {
		t.kernel = newInterpolator(s.Band, 1, lowPass{})
		t.window = make([]complex64, t.kernel.length)
	}
	if t.tail = int64(s.Tail); t.tail > 0 {
		t.proof = int64(2 * float64(s.Grid.M) * s.SamplesPerBin) // which holds two pulses of any pulsone
	}
	return t
}

// lead returns how many samples must be held before any can stand for the time before the first.
func (t *tape) lead() int64 {
	if t.silent {
		return 0
	}
	return int64(math.Ceil(t.period)) + t.tail + t.proof + int64(len(t.window))
}

// read returns n samples from an offset. They are valid until the next read.
func (t *tape) read(offset int64, n int) []complex64 {
	start, end := t.Start(), t.End()
	if offset >= start && offset+int64(n) <= end {
		return t.View(offset, n)
	}
	t.continued, _ = stream.Extend(t.continued[:0], n)
	for i := range t.continued {
		switch at := offset + int64(i); {
		case at >= start && at < end:
			t.continued[i] = t.View(at, 1)[0]
		case t.silent:
			t.continued[i] = 0
		case at < start:
			t.continued[i] = t.repeat(at, math.Ceil(float64(start+int64(len(t.window)/2)-at)/t.period))
		default:
			t.continued[i] = t.repeat(at, -math.Ceil(float64(at+1+int64(len(t.window)/2)-end)/t.period))
		}
	}
	return t.continued
}

// repeat returns the value that lies some periods after an offset.
func (t *tape) repeat(offset int64, periods float64) complex64 {
	whole := math.Floor(periods * t.period)
	offset += int64(whole)
	if t.kernel == nil {
		return t.sample(offset)
	}
	for j := range t.window {
		t.window[j] = t.sample(offset + int64(j-t.kernel.before))
	}
	var value [1]complex64
	t.kernel.interpolate(value[:], t.window, periods*t.period-whole, 1)
	return value[0]
}

// sample returns a sample, or failing that the nearest to its place in the next or the previous period, or zero.
func (t *tape) sample(offset int64) complex64 {
	period := int64(math.Round(t.period))
	for _, at := range [...]int64{offset, offset + period, offset - period} {
		if at >= t.Start() && at < t.End() {
			return t.View(at, 1)[0]
		}
	}
	return 0
}

// complete gives the first samples, or with a direction of −1 the last, the tails of the pulses that an
// endless transmission would have had beyond them. It copies the neighbouring period's, if that is the same.
func (t *tape) complete(direction float64) {
	if t.tail == 0 || t.End()-t.Start() < t.lead() {
		return
	}
	end, beside := t.Start(), t.Start()+t.tail
	if direction < 0 {
		end, beside = t.End()-t.tail, t.End()-t.tail-t.proof
	}
	own := t.View(beside, int(t.proof))
	difference := 0.0
	for i, x := range own {
		d := x - t.repeat(beside+int64(i), direction)
		difference += float64(real(d)*real(d) + imag(d)*imag(d))
	}
	if difference < 1e-5*simd.Energy(own) { // A fractional period repeats only as well as it is interpolated.
		for i := range t.tail {
			t.View(end+i, 1)[0] = t.repeat(end+i, direction)
		}
	}
}
