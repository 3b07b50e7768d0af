package cancel

import (
	"math"
	"math/cmplx"

	"github.com/zakradar/zakradar/internal/dsp/cx"
)

// The phase part of an echo's line is its amplitude part a quarter turn behind or ahead, as the sign of its Doppler says. That
// side is weighed by Bayes' rule, from the phase parts as far as their noise allows, and from where echoes can lie.
const (
	// echoError is the share of an echo that its signature misses: the grid of delays leaves this much, and so do a radio's filters.
	echoError = 3e-3
	// pairOdds is the log of how much rarer two echoes at opposite speeds are than one.
	pairOdds = 4
	// pairEnergy is how far each of two such echoes may exceed their sum in the amplitude parts. Beside the leakage they do not cancel.
	pairEnergy = 4
	// ownOdds is the same for a line of the leakage's own amplitude noise, which has neither side.
	ownOdds = 2
)

// sides holds the two signs of Doppler.
var sides = [2]float64{1, -1}

// evidence is a mover's gains, with the inverse of their variances.
type evidence struct {
	gains   *gains
	weights [mostReadings][2]float64
	count   int
	ridge   float64 // the inverse of an echo's prior variance
}

// An explanation gives a mover's gains in the phase parts, with the log of its posterior probability but for a constant.
type explanation struct {
	score  float64
	phases [mostReadings]complex128
}

// explain decides how much of a mover's gains in the phase parts is phase noise.
func (s *stage) explain(m *mover) {
	e, energy := evidence{gains: &m.gains, count: len(s.readings)}, 0.0
	for i := range s.readings {
		energy += cx.Abs2(m.gains[i][amplitude]) * m.norm
	}
	for i := range s.readings {
		r := &s.readings[i]
		e.weights[i] = [2]float64{m.norm / (r.noise + echoError*energy), m.norm / (r.phaseAt(m.tone.frequency) + echoError*energy)}
	}
	e.ridge = m.norm / (pairEnergy * energy)
	// Each gain that is fitted costs the log of its range over its error (the Occam factor).
	cost := math.Log(1 + e.weights[0][amplitude]*energy/m.norm)
	var all [4]explanation // each side, both, and neither
	for i, side := range sides {
		all[i] = e.anyEcho(side)
		all[i].score += s.cells.odds(s.echo(m, side)) - float64(e.count)*math.Log(1+math.Expm1(cost)/float64(e.count))
	}
	all[2].score, all[3].score = math.Inf(-1), math.Inf(-1)
	if e.count > 1 && m.tone.frequency*s.doppler < s.cells.clear {
		var single [2]float64
		single, all[2] = e.nearEchoes(s.near.signatures)
		for i := range sides {
			all[i].score = max(all[i].score, single[i]-cost+imagedOdds)
		}
		all[2].score += imagedOdds - 2*cost - pairOdds
		all[3].score = cx.Abs2(m.gains[0][amplitude])*e.weights[0][amplitude] - cost + imagedOdds - ownOdds
	}
	best, sum := max(all[0].score, all[1].score, all[2].score, all[3].score), 0.0
	var chance [len(all)]float64
	for i := range all {
		chance[i] = math.Exp(all[i].score - best)
		sum += chance[i]
	}
	if !(sum > 0) {
		return
	}
	m.doubt, m.own = (2*min(chance[0], chance[1])+chance[3])/sum, chance[3]/sum
	m.side = (chance[0] - chance[1]) / sum
	for i := range s.readings {
		m.noise[i][phase] = m.gains[i][phase]
		for j := range all {
			m.noise[i][phase] -= cx.Scale(all[j].phases[i], chance[j]/sum)
		}
	}
}

// project returns one reading's share of the correlation with an echo of unit gain on a side, and of that echo's energy.
func (e *evidence) project(i int, side float64) (along complex128, size float64) {
	w := e.weights[i]
	return cx.Scale(e.gains[i][amplitude], w[amplitude]) + cx.Scale(e.gains[i][phase]*1i, side*w[phase]), w[amplitude] + w[phase]
}

// anyEcho explains a mover as echoes on one side, at any delays.
func (e *evidence) anyEcho(side float64) (x explanation) {
	for i := range e.count {
		along, size := e.project(i, side)
		x.score += cx.Abs2(along) / size
		x.phases[i] = cx.Scale(e.gains[i][amplitude]*-1i, side)
	}
	return x
}

// nearEchoes returns what a single echo with one of some signatures explains on each side, and the best pair of them.
func (e *evidence) nearEchoes(signatures []signature) (single [2]float64, pair explanation) {
	var along [2][nearDelays]complex128
	var size [2][nearDelays]float64
	for j, side := range sides {
		for d, signature := range signatures {
			for i, v := range signature.on(side) {
				a, s := e.project(i, side)
				along[j][d], size[j][d] = along[j][d]+a*cmplx.Conj(v), size[j][d]+s*cx.Abs2(v)
			}
			single[j] = max(single[j], cx.Abs2(along[j][d])/size[j][d])
		}
	}
	var up, down signature // with their gains
	for u, above := range signatures {
		for d, below := range signatures {
			var cross complex128
			for i := range above {
				cross += cx.Scale(cmplx.Conj(above[i]*below[i]), e.weights[i][amplitude]-e.weights[i][phase])
			}
			a, b := size[0][u]+e.ridge*above.energy(), size[1][d]+e.ridge*below.energy()
			det := a*b - cx.Abs2(cross)
			gainUp, gainDown := cx.Scale(cx.Scale(along[0][u], b)-cross*along[1][d], 1/det), cx.Scale(cx.Scale(along[1][d], a)-cmplx.Conj(cross)*along[0][u], 1/det)
			if score := real(gainUp*cmplx.Conj(along[0][u]) + gainDown*cmplx.Conj(along[1][d])); score > pair.score {
				pair.score, up, down = score, above.times(gainUp), below.on(-1).times(gainDown)
			}
		}
	}
	// What the two leave of the amplitude parts is the error of their signatures, in proportion to their energy.
	asymmetry := (up.energy() - down.energy()) / max(up.energy()+down.energy(), math.SmallestNonzeroFloat64)
	for i := range up {
		pair.phases[i] = -1i * (up[i] - down[i] + cx.Scale(e.gains[i][amplitude]-up[i]-down[i], asymmetry))
	}
	return single, pair
}
