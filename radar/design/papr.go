package design

import (
	"math"

	"github.com/zakradar/zakradar/internal/dsp/cx"
	"github.com/zakradar/zakradar/internal/dsp/fft"
	"github.com/zakradar/zakradar/internal/dsp/modular"
	"github.com/zakradar/zakradar/radar"
)

// oversample is the number of points a bin at which a PAPR is measured.
const oversample = 4

// polyphase is a pulse h, with h(first + i + p/oversample) at taps[p][i].
type polyphase struct {
	first int
	taps  [oversample][]float64
}

// newPolyphase samples a pulse. The zero pulse is the periodic sinc of period n.
func newPolyphase(p radar.Pulse, n int) polyphase {
	if p == (radar.Pulse{}) {
		return periodicSinc(n)
	}
	p.Oversample = oversample
	taps := p.Taps()
	h := polyphase{first: -len(taps) / 2 / oversample}
	for i, v := range taps {
		h.taps[i%oversample] = append(h.taps[i%oversample], v)
	}
	return h
}

// periodicSinc leaves phase 0, a lone unit tap, empty.
func periodicSinc(n int) polyphase {
	h := polyphase{first: -n / 2}
	for p := 1; p < oversample; p++ {
		h.taps[p] = make([]float64, n)
		fraction := float64(p) / oversample
		top := math.Sin(math.Pi*fraction) / float64(n)
		for i := range n {
			m := h.first + i
			sin, cos := math.Sincos(math.Pi * (float64(m) + fraction) / float64(n))
			if n%2 == 1 {
				cos = 1
			}
			h.taps[p][i] = float64(1-2*(m&1)) * top * cos / sin
		}
	}
	return h
}

// meter measures the PAPR of shaped chirps without making them. At time i + δ a chirp's envelope is
// |G(slope·i + β)|, where G is the spectrum of h(m+δ)·exp(jπ·slope·m²/n). So one transform for each δ
// serves every β. A size of n is exact; a smaller one shortens the pulse and gives a quick estimate.
type meter struct {
	n            int
	pulse        polyphase
	first        int
	plan         *fft.Plan
	sweep, work  []complex128
	peak, energy []float64
}

func newMeter(pulse polyphase, n, size int) *meter {
	first, count := pulse.first, max(len(pulse.taps[0]), len(pulse.taps[1]))
	if size < n && count > size/2 {
		first, count = -size/4, size/2
	}
	return &meter{
		n: n, pulse: pulse, first: first, plan: fft.New(size),
		sweep: make([]complex128, count), work: make([]complex128, size),
		peak: make([]float64, size), energy: make([]float64, size),
	}
}

// measure returns the chirp with its best β and that PAPR.
func (m *meter) measure(c chirp) chirp {
	m.envelope(c.rate(m.n))
	size := len(m.work)
	visited := min(m.n/modular.GCD(c.slope, m.n), size) // the frequencies that slope·i + β takes
	best := math.Inf(1)
	for beta := range size / visited {
		var peak, energy float64
		for i := range visited {
			f := beta + int(int64(i)*int64(size)/int64(visited))
			peak, energy = max(peak, m.peak[f]), energy+m.energy[f]
		}
		// Mirror images tie, and rounding must not choose between them.
		if ratio := peak * float64(oversample*visited) / energy; ratio < best*(1-1e-9) {
			best, c.beta = ratio, beta
		}
	}
	c.papr = math.Round(1e7*math.Log10(max(best, 1))) / 1e6
	return c
}

// envelope finds the peak and the sum of |G|² over δ, at each frequency.
func (m *meter) envelope(rate int) {
	for i := range m.sweep {
		m.sweep[i] = modular.Root(modular.Mul(rate, modular.Mul(m.first+i, m.first+i, 2*m.n), 2*m.n), 2*m.n)
	}
	clear(m.peak)
	clear(m.energy)
	for _, taps := range m.pulse.taps {
		m.spectrum(taps)
		for f, v := range m.work {
			power := cx.Abs2(v)
			m.peak[f], m.energy[f] = max(m.peak[f], power), m.energy[f]+power
		}
	}
}

// spectrum leaves G in work, up to a phase at each frequency.
func (m *meter) spectrum(taps []float64) {
	if taps == nil {
		for f := range m.work {
			m.work[f] = 1
		}
		return
	}
	clear(m.work)
	taps = taps[m.first-m.pulse.first:]
	for i, tap := range taps[:min(len(taps), len(m.sweep))] {
		m.work[i%len(m.work)] += complex(tap, 0) * m.sweep[i]
	}
	m.plan.Forward(m.work)
}
