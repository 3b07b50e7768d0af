package lock

import (
	"math"

	"github.com/zakradar/zakradar/internal/dsp/simd"
)

// lookBack is how many samples before a period a new search starts. A short loss at the
// very end of the period before goes unseen there, and brings the next start forward.
const lookBack = 8

// track is the tracking state.
func (l *Lock) track(dst [][]complex64) outcome {
	p, e := &l.path, l.estimator
	y, ok := l.upcoming(p.doppler.value - p.bias.value)
	if !ok {
		if p.periods > 0 && l.period >= longPeriod && p.start < l.in.End() {
			e.aim(p.reference, p.delay.value, p.doppler.value, maxSlack)
			e.anticipate(l.in.View(p.start, int(l.in.End()-p.start)), l.in.place(p.start))
		}
		return starved
	}
	e.resume(l.in.place(p.start))
	r := l.read(p, y)
	if math.IsNaN(r.snr()) && !simd.Finite(y) {
		return l.skipNotFinite()
	}
	if p.jump = e.findJump(&e.accepted); p.cleared {
		p.jump = jump{}
	}
	switch {
	case p.jump.major || !p.continues(r):
		return l.lose()
	case p.jump.found:
		l.state = doubting
		return stepped
	case !l.measureDC(r):
		return l.skipNotFinite()
	}

	if p.periods == 0 {
		l.notify(p.news)
		l.searcher.mistuned = l.searcher.mistuned || l.searcher.moves(p.reference, r.doppler)
		l.attempt.failures, l.attempt.since = 0, -1
		p.bias.value = e.staticBias(y, r)
	}
	p.update(r, l.period)
	e.accepted.copyFrom(&e.current)
	return l.deliver(dst, Period{
		Waveform: p.reference.index, Gain: r.gain,
		Delay: p.delay.value - e.ridge*p.bias.value, Doppler: p.doppler.value - p.bias.value,
	})
}

func (l *Lock) skipNotFinite() outcome {
	l.notify(Event{Kind: NotFinite, Offset: l.path.start})
	l.path.advance(1, l.period)
	return stepped
}

// doubt is the doubting state. A period has shown a minor jump, which near echoes and bursts of
// interference also cause. A loss moves the path for good, so the next period tells them apart.
func (l *Lock) doubt() outcome {
	p, e := &l.path, l.estimator
	next := *p
	next.advance(1, l.period)
	y, ok := l.in.window(next.start)
	switch {
	case ok:
		r := l.read(&next, y)
		// A lock's first period may also have begun before the path did. Then it differs from the next.
		partial := p.periods == 0 && p.jump.early && (next.reference != p.reference || !p.jump.recursIn(&e.current))
		if partial || !next.continues(r) {
			return l.lose()
		}
	case !l.in.ended:
		return starved
	}
	l.state, p.cleared = tracking, true
	return stepped
}

// lose gives up the path's period, and searches on from where the path broke.
func (l *Lock) lose() outcome {
	p := &l.path
	resume := p.start + 1 + p.jump.resume
	if p.periods > 0 {
		l.notify(Event{Kind: Lost, Offset: p.start})
		if !p.jump.found { // The path had gone, faded or jumped when the period began.
			resume = max(l.in.Start(), p.start-lookBack)
		}
	}
	return l.retry(resume)
}

// read measures the path in the period y, where p expects it. If it is not there,
// it tries the other waveforms of the library, in the order in which they are sent.
func (l *Lock) read(p *path, y []complex64) reading {
	const glimpse = 0.5 // the share of its amplitude that a path keeps within reach of the estimator
	e, library := l.estimator, l.searcher.references
	measure := func(w *reference) reading {
		e.aim(w, p.delay.value, p.doppler.value, maxSlack)
		return e.measure(y)
	}
	r := measure(p.reference)
	if len(library) > 1 && !p.shows(r, glimpse) && !math.IsNaN(r.snr()) {
		for i := 1; i <= len(library); i++ { // The last is p's own again.
			w := library[(p.reference.index+i)%len(library)]
			// Twice holdSNR keeps noise as rare as it is for one waveform, among 400.
			if r = measure(w); p.shows(r, holdShare) && r.snr() > 2*holdSNR {
				p.reference, p.proven, p.bias = w, true, dopplerBias{}
				break
			}
		}
	}
	if p.shows(r, glimpse) {
		r = e.converge(y, r)
	}
	return r
}
