package lock

import (
	"github.com/zakradar/zakradar/internal/dsp/cx"
	"github.com/zakradar/zakradar/internal/dsp/stream"
)

const (
	// jumpGain is the least step in the gain that means lost samples, as a share of it. A slip of half a bin gives 0.36.
	jumpGain = 0.2
	// jumpRatio is the least energy of a step, over the power of the noise. Noise
	// reaches it at one of a hundred places in 100·e⁻²⁰: one period in five million.
	jumpRatio = 20
	// majorShare is the share of all other energy in the period above which a step needs no second opinion.
	// A loss explains half of what it adds, and echoes that beat with the direct path a few hundredths.
	majorShare = 1.0 / 8
)

// projection is the correlation of a part of the period with a signal, and that signal's energy there.
type projection struct {
	sum    complex128
	weight float64
}

// profile is how the direct path varies over the parts of a period.
type profile struct {
	reference *reference
	axes      [2][]projection // on the template, and on what is new in its slope
	gain      complex128      // of the whole period
	noise     float64
}

// The axes of a profile.
const gainAxis, delayAxis = 0, 1

func (p *profile) resize(w *reference, parts int) {
	p.reference = w
	for i := range p.axes {
		p.axes[i], _ = stream.Extend(p.axes[i][:0], parts)
	}
}

func (p *profile) copyFrom(src *profile) {
	p.resize(src.reference, len(src.axes[0]))
	for i, parts := range src.axes {
		copy(p.axes[i], parts)
	}
	p.gain, p.noise = src.gain, src.noise
}

// size returns the step after a part, as a share of the gain or in bins.
func (p *profile) size(axis, at int) complex128 { return stepAt(p.axes[axis], at).size / p.gain }

// large reports whether a step is as large as lost samples make it.
func large(axis int, size complex128) bool {
	least := [...]float64{gainAxis: jumpGain, delayAxis: jumpDelay}[axis]
	return cx.Abs2(size) > least*least
}

// jump is a sudden change in the gain or the delay within a period, such as lost samples leave.
type jump struct {
	found    bool
	major    bool  // it is too large for echoes or interference to have caused
	early    bool  // it lies in the first half
	resume   int64 // the sample of the period to search on from
	axis, at int
	size     complex128
}

// recursIn reports whether another period of the same waveform has the same step, so that static echoes cause it.
func (j jump) recursIn(p *profile) bool { return !large(j.axis, j.size-p.size(j.axis, j.at)) }

// findJump looks for a jump in the period last measured, by the likelihood-ratio test for one change
// point. If the period before is known, it also tests their difference: that has twice the noise, but
// no ripple from static echoes.
func (e *estimator) findJump(before *profile) jump {
	now := &e.current
	known := before != nil && before.reference == now.reference
	for axis, own := range now.axes {
		test := func(parts []projection, noise float64) jump {
			at, significant := changePoint(parts, noise)
			j := jump{axis: axis, at: at, size: now.size(axis, at)}
			j.found = significant && large(axis, j.size) && (!known || !j.recursIn(before))
			return j
		}
		j := test(own, now.noise)
		if !j.found && known {
			ratio := now.gain / before.gain
			e.difference = append(e.difference[:0], own...)
			for i, p := range before.axes[axis] {
				e.difference[i].sum -= cx.Scale(ratio*p.sum, own[i].weight/p.weight)
			}
			j = test(e.difference, now.noise+cx.Abs2(ratio)*before.noise)
		}
		if j.found {
			period, part := e.period, e.parts[j.at]
			j.early, j.major = 2*part.end <= period, stepAt(own, j.at).energy > majorShare*now.noise*float64(period)
			// If the waveform offers many starts, keep well clear of the jump; if not, do not miss the one.
			if j.resume = int64(part.start); e.reference.repeat <= period/8 {
				j.resume = int64(e.parts[j.at+1].end - 1)
			}
			return j
		}
	}
	return jump{}
}

// step is the difference between the mean of some parts and that of the rest, and the energy that it explains.
type step struct {
	size   complex128
	energy float64
}

func stepBetween(head, whole projection) step {
	tail := max(whole.weight-head.weight, 1e-30)
	size := cx.Scale(head.sum, 1/head.weight) - cx.Scale(whole.sum-head.sum, 1/tail)
	return step{size, cx.Abs2(size) * head.weight * tail / whole.weight}
}

func total(parts []projection) (whole projection) {
	for _, p := range parts {
		whole.sum, whole.weight = whole.sum+p.sum, whole.weight+p.weight
	}
	return whole
}

// stepAt returns the step after part i.
func stepAt(parts []projection, i int) step { return stepBetween(total(parts[:i+1]), total(parts)) }

// changePoint returns the part after which a step fits best. It reports whether
// that step outweighs both noise and the ripple that moving echoes cause.
func changePoint(parts []projection, noise float64) (at int, significant bool) {
	whole := total(parts)
	var head projection
	var ripple, best float64
	for i, p := range parts {
		ripple += cx.Abs2(p.sum) / p.weight
		head.sum, head.weight = head.sum+p.sum, head.weight+p.weight
		if s := stepBetween(head, whole); i < len(parts)-1 && s.energy > best {
			at, best = i, s.energy
		}
	}
	n := float64(len(parts))
	ripple -= cx.Abs2(whole.sum)/whole.weight + best
	return at, best > jumpRatio*max(noise, ripple/n) && best > ripple-n*noise
}
