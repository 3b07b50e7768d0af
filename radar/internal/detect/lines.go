package detect

import (
	"math"

	"github.com/zakradar/zakradar/internal/dsp/cx"
	"github.com/zakradar/zakradar/internal/dsp/simd"
	"github.com/zakradar/zakradar/zak"
)

// line is a raised row or column, as it was at the last measure.
type line struct {
	powers  []float32
	empty   int     // how many of them the notch has emptied
	cells   float64 // how many are independent
	suspect bool    // whether it is likely to be raised, whatever it shows
}

// The reaches of a line.
const (
	wholeLine = zak.MaxCells
	// nearLine takes in a stretch that is raised by itself, as by the far tail of a strong echo that is not as modelled.
	nearLine = shortestLine
)

// leakageReach is the half-width in bins of the leakage's main lobe, with its near reflections. A train of pulses keeps
// the leakage's phase noise in those rows. What a canceller leaves of it is often too little to show in one image.
const leakageReach = 2

// row returns some Dopplers of a row.
func (m *noiseMap) row(delay int, dopplers zak.Span) line {
	l := line{powers: m.power[m.region.Index(delay, dopplers.Min):][:dopplers.Len()]}
	if notch, ok := m.model.Notch.Emptied(); ok && notch.Min <= dopplers.Max && dopplers.Min <= notch.Max {
		l.empty = min(m.model.Notch.Order(), len(l.powers)-1)
	}
	l.suspect = m.uneven || math.Abs(float64(delay)-m.leakage) < leakageReach
	l.cells = float64(len(l.powers)-l.empty) / m.lobes.Along[1]
	return l
}

// rowLevel returns the noise power at a delay.
func (m *noiseMap) rowLevel(delay int) float64 {
	i := delay - m.region.Delays.Min
	if i < 0 || i >= len(m.rows) || !m.rows[i] {
		return m.level
	}
	if m.levels[i] == 0 {
		m.levels[i] = m.levelOf(m.row(delay, m.region.Dopplers))
	}
	return m.levels[i]
}

// lines returns the column and the row of a cell, as far as some cells from it. One that is not raised has no powers.
func (m *noiseMap) lines(cell zak.Point, reach int) (lines [2]line) {
	cell = inside(cell, m.region)
	delays, dopplers := around(m.region, cell, reach)
	n, at, width := 0, m.region.Index(delays.Min, cell.Doppler), m.region.Dopplers.Len()
	column, power := m.column, m.power
	for _, raised := range m.rows[delays.Min-m.region.Delays.Min:][:delays.Len()] {
		if column[n], at = power[at], at+width; !raised {
			n++
		}
	}
	for axis, l := range [2]line{{column[:n], 0, float64(n) / m.lobes.Along[0], m.uneven}, m.row(cell.Delay, dopplers)} {
		if m.isRaised(l, axis) || axis == 1 && l.suspect && reach == wholeLine {
			lines[axis] = l
		}
	}
	return lines
}

// standsOut reports whether a peak stands out of its row and column, by the median of each.
//
// A target raises its own lines until it is subtracted, and on a short line by more than the threshold.
// A Hann taper takes such sidelobes out and leaves noise as it is, so the peak may pass on the tapered line instead.
func (m *noiseMap) standsOut(i int, power float64) bool {
	// A ridge can be as smooth as a sidelobe, but it is level, and a target has at least this many times its line's median.
	const leastRatio = 5
	cell := m.region.Point(i)
	for axis, l := range m.lines(cell, wholeLine) {
		if l.powers == nil {
			continue
		}
		mostlyUnder := func(powers []float32, ratio float64) bool {
			_, below := simd.SumMin(powers, float32(power/ratio))
			return 2*below >= len(powers)+l.empty
		}
		k := m.looks
		if k != m.periods {
			k = m.looksAt(m.levelOf(l))
		}
		ratio := roughShare * k.factor(m.pfa, l.cells) / k.quantile(0)
		if !mostlyUnder(l.powers, ratio) && !(mostlyUnder(l.powers, min(ratio, leastRatio)) && mostlyUnder(m.taper(cell, axis), ratio)) {
			return false
		}
	}
	return true
}

// taper returns the powers of a cell's column (axis 0) or row (axis 1) under a Hann taper, valid until the next call.
func (m *noiseMap) taper(cell zak.Point, axis int) []float32 {
	width := m.region.Dopplers.Len()
	// Sidelobes alternate in sign from delay to delay, and not from Doppler to Doppler.
	first, stride, n, side := cell.Doppler-m.region.Dopplers.Min, width, len(m.rows), 0.5
	if axis == 1 {
		first, stride, n, side = m.region.Index(cell.Delay, m.region.Dopplers.Min), 1, width, -0.5
	}
	m.tapered = m.tapered[:0]
	for i := first + stride; i < first+(n-1)*stride; i += stride {
		var power float64
		for _, flat := range m.residual {
			power += cx.Abs2(complex128(flat[i]) + cx.Scale(complex128(flat[i-stride]+flat[i+stride]), side))
		}
		m.tapered = append(m.tapered, float32(power/1.5/float64(len(m.residual))))
	}
	return m.tapered
}

// levelOf returns the mean power of a line, censored as the common level is.
func (m *noiseMap) levelOf(l line) float64 { return m.levelFrom(m.level, l) }

// levelFrom finds that by iteration, from a level that is not too high.
func (m *noiseMap) levelFrom(level float64, l line) float64 {
	for range 40 {
		limit := m.censor * level
		sum, below := simd.SumMin(l.powers, float32(limit))
		before := level
		if level = m.looks.mean(sum, float64(len(l.powers)-l.empty), float64(below-l.empty), limit); level < 1.1*before {
			break
		}
	}
	return level
}

// shrink brings a line's measured level towards the common one, as a non-negative garrote does: all
// the way if it is only just raised, since chance is then the likelier cause, and less the higher it is.
func (m *noiseMap) shrink(level float64, l line) float64 {
	if l.suspect {
		return max(level, m.level)
	}
	chance, excess := (m.looks*looks(l.cells)).quantile(raisedAt)-1, level/m.level-1
	return m.level * (1 + max(excess, chance) - chance*chance/max(excess, chance))
}
