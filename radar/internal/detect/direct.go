package detect

import (
	"math"
	"math/cmplx"
	"slices"

	"github.com/zakradar/zakradar/internal/dsp/cx"
)

// A heavy filter widens the pulse until several echoes fit it better than one, and nothing in one target tells that from
// several. The direct path does: it has passed the same filters. But it also holds the radio's near reflections, which no
// target has, so its shape is not imposed on the others. It only joins the echoes of a target that turns out to share it.
const (
	// splitReach is how many bins from its peak a pulse is compared: the patches of its outermost echoes.
	splitReach = 6
	// betterShape is how many times less of a target the direct path's shape must leave than the described pulse does.
	// Two true targets do that only if their distance, ratio and phase are all those of the direct path and a reflection.
	betterShape = 3
	// placesPerBin is how finely a peak is looked for.
	placesPerBin = 50
)

// A shape is the echoes at one Doppler, round one delay.
type shape []part

type part struct {
	delay float64
	gain  complex128 // at the middle of the period
}

// at returns the sum of the echoes at a delay.
func (s shape) at(delay float64) (sum complex128) {
	for _, p := range s {
		sum += cx.Scale(p.gain, cx.Sinc(delay-p.delay))
	}
	return sum
}

// dot returns the inner product with another shape that has been delayed.
func (s shape) dot(other shape, delay float64) (sum complex128) {
	for _, p := range other {
		sum += s.at(p.delay+delay) * cmplx.Conj(p.gain)
	}
	return sum
}

// peak returns the delay at which the sum is highest, within a bin of another.
func (s shape) peak(near float64) (delay float64) {
	most := -1.0
	for i := -placesPerBin; i <= placesPerBin; i++ {
		if x := near + float64(i)/placesPerBin; cx.Abs2(s.at(x)) > most {
			delay, most = x, cx.Abs2(s.at(x))
		}
	}
	return delay
}

// beside reports whether a place lies within the pulse of a target.
func beside(t Detection, delay, doppler float64) bool {
	return math.Abs(doppler-t.Doppler) < sameDoppler && math.Abs(delay-t.Delay) <= splitReach
}

// shapeOf appends the echoes that lie within the pulse of a target.
func (d *Detector) shapeOf(s shape, t Detection) shape {
	for i := range d.echoes {
		c := &d.echoes[i]
		if delay, doppler := c.delay+float64(c.home.Delay)-d.looks[0].Delay, c.doppler+float64(c.home.Doppler)-d.looks[0].Doppler; beside(t, delay, doppler) {
			s = append(s, part{delay, d.gain(c, c.home) * cx.Phasor((doppler-t.Doppler)/2)})
		}
	}
	return s
}

// joinSplits makes one target of those that have the direct path's shape between them, and then of the direct path's.
func (d *Detector) joinSplits() {
	isDirect := func(t target) bool { return math.Abs(t.Delay) < 1 && math.Abs(t.Doppler) < sameDoppler }
	at := slices.IndexFunc(d.targets, isDirect)
	if at < 0 || len(d.looks) > 1 || !d.subtract || d.Mismatch == 0 || d.lobes.Width != [2]float64{1, 1} {
		return
	}
	direct := d.targets[at].Detection
	if d.shapes[0] = d.shapeOf(d.shapes[0][:0], direct); len(d.shapes[0]) < 2 {
		return
	}
	for i := 0; i < len(d.targets); i++ {
		t := d.targets[i].Detection
		if d.shapes[1] = d.shapeOf(d.shapes[1][:0], t); len(d.shapes[1]) > 1 && math.Abs(t.Doppler) >= sameDoppler && d.join(i, d.shapes[1], d.shapes[0], direct.Delay) {
			d.join(at, d.shapes[0], d.shapes[1], t.Delay)
		}
	}
}

// join reports whether the shape of target i is that of a model, whose peak is near a delay.
// If so it moves the target to its peak, and drops the weaker ones of which the model explains most.
func (d *Detector) join(i int, own, model shape, near float64) bool {
	t := &d.targets[i]
	peak := own.peak(t.Delay)
	shift, energy := peak-model.peak(near), real(own.dot(own, 0))
	along, size := own.dot(model, shift), real(model.dot(model, 0))
	if !(betterShape*(energy-cx.Abs2(along)/size) < energy-cx.Abs2(own.at(peak))) || t.beyond > overhang {
		return false
	}
	for j := i + 1; j < len(d.targets); j++ {
		weak := &d.targets[j]
		left := own.at(weak.Delay) - cx.Scale(along*model.at(weak.Delay-shift), 1/size)
		if beside(t.Detection, weak.Delay, weak.Doppler) && cx.Abs2(left) < cx.Abs2(weak.Gain)/2 {
			weak.beyond = math.Inf(1)
		}
	}
	t.growth *= cx.Abs2(own.at(peak) / t.Gain)
	t.Delay, t.Gain = peak, own.at(peak)
	return true
}
