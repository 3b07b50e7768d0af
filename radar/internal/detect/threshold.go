package detect

import (
	"math"

	"github.com/zakradar/zakradar/zak"
)

// betweenShare is the share of the false alarms that is spent on the test between cells. That costs a
// target on the grid 0.07 dB, and one half a bin off on both axes then loses 1.3 dB in place of 8.
const betweenShare = 0.2

// setThresholds sets those of the common level, which n independent cells have measured.
func (m *noiseMap) setThresholds(level, n float64) {
	if m.ring != nil || len(m.residual) == 1 && m.looks > 1 {
		m.threshold, m.between = level*m.looks.factor(m.pfa, n), 0
		return
	}
	// Where noise is correlated, the test between cells mostly repeats that on them.
	factor := m.factors[0].of(m.looks, (1-betweenShare/m.lobes.Near)*m.pfa, n)
	// By Rice's formula, the peaks of noise between cells pass a threshold of u times its power about u
	// times as often as a cell does. Half of them are lost between the places, or pass as cells anyway.
	tests := min(max((float64(m.looks)*(factor-1)+1)/2, 1), (places-1)*(places-1))
	m.threshold, m.between = level*factor, level*m.factors[1].of(m.looks, betweenShare*m.pfa/tests, n)
}

// lowest returns the power below which no cell passes by itself.
func (m *noiseMap) lowest() float64 {
	if m.ring != nil {
		return m.rounding()
	}
	return m.threshold
}

// rounding returns the least threshold.
func (m *noiseMap) rounding() float64 { return -math.Log(m.pfa) * m.least }

// mayPass is a quick test of a peak's surroundings, as they were at the last measure.
func (m *noiseMap) mayPass(i int, power float64) bool {
	if m.ring != nil {
		return m.ring.exceeded(m.region.Point(i), m.power, m.power[i])
	}
	return m.standsOut(i, power)
}

// excess returns the amplitude by which a cell now passes the threshold for being fitted. It is not positive if the cell fails.
func (m *noiseMap) excess(i int) float64 {
	cell, power := m.region.Point(i), m.now(i)
	threshold := m.thresholdAt(cell)
	if m.between > 0 && power < 4*threshold {
		powers := m.interpolate(cell, true)
		between, _ := powers.best()
		power = max(power, between*threshold/m.between/m.spill(cell.Delay))
	}
	if power <= threshold {
		return 0
	}
	return math.Sqrt(power) - math.Sqrt(threshold)
}

// spill returns by how much noisier rows nearby raise the noise between cells at a delay.
func (m *noiseMap) spill(delay int) float64 {
	own, spill := m.rowLevel(delay), 1.0
	for k := -sideCells / 2; k <= sideCells/2; k++ {
		tap := float64(taperedSinc[places-1].taps[sideCells/2+max(k, -k)])
		spill += tap * tap * max(m.rowLevel(delay+k)/own-1, 0)
	}
	return spill
}

// thresholdAt returns the threshold of a cell whose lines are not raised.
func (m *noiseMap) thresholdAt(cell zak.Point) float64 {
	if m.ring == nil {
		return m.threshold
	}
	_, threshold := m.ring.level(inside(cell, m.region), m)
	return max(threshold, m.rounding())
}

// A target raises its own row, which is then no noise to it. ownSmear is the share of its power that its moving
// parts may leave in all of that row, as a walker's limbs do. It counts unless the line is likely to be raised anyway.
const ownSmear = 0.25

// judge returns the noise power at a cell, and whether an echo of some power stands out of its lines. The strongest in its row has another.
func (m *noiseMap) judge(cell zak.Point, power, strongest float64) (level float64, passes bool) {
	if m.ring != nil {
		level, _ = m.ring.level(inside(cell, m.region), m)
		return max(level, m.least), true
	}
	// A fit finds the highest point between the cells. By Rice's formula that passes a
	// threshold of u about u times as often as a cell does.
	level, highest, passes, pfa := m.level, m.level, true, m.pfa/-math.Log(m.pfa)
	for _, reach := range [2]int{wholeLine, nearLine} {
		for axis, l := range m.lines(cell, reach) {
			if l.powers == nil {
				continue
			}
			own := m.shrink(m.levelOf(l), l)
			if reach == nearLine && own < highest*(m.looks*looks(l.cells)).quantile(raisedAt) {
				continue // no higher than its whole line, which is known better
			}
			if passes = passes && power > own*m.looksAt(own).factor(pfa, l.cells); reach == wholeLine {
				highest = max(highest, own)
				its := 0.0
				if !l.suspect && axis == 1 {
					its = ownSmear * strongest / float64(len(l.powers))
				}
				level = max(level, own-its*its/own)
			}
		}
	}
	return level, passes
}
