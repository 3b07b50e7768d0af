package radar

import "math"

// smoother is a Kalman filter for one quantity that changes at a nearly steady
// rate. Its unit of time is the period.
type smoother struct {
	value, rate float64
	vv, vr, rr  float64 // their covariance
	agitation   float64 // the variance that the rate gains in a period
}

// unknownRate is the variance of a rate that has not been measured, in (bins a period)².
const unknownRate = 0.01

func newSmoother(value, variance, agitation float64) smoother {
	return smoother{value: value, vv: variance, rr: unknownRate, agitation: agitation}
}

// predict moves on by t periods.
func (s *smoother) predict(t float64) {
	s.value += t * s.rate
	s.vv += t * (2*s.vr + t*(s.rr+t*s.agitation/3))
	s.vr += t * (s.rr + t*s.agitation/2)
	s.rr += t * s.agitation
}

// expects reports whether a measurement lies within slack of the prediction, beyond what chance explains.
func (s *smoother) expects(measured, variance, slack float64) bool {
	return math.Abs(measured-s.value) <= slack+5*math.Sqrt(s.vv+variance)
}

// update takes a measurement. One that is far from the prediction starts the filter afresh.
func (s *smoother) update(measured, variance float64) {
	if !s.expects(measured, variance, 0) {
		s.value, s.vv, s.vr, s.rr = measured, variance, 0, unknownRate
		return
	}
	surprise, spread := measured-s.value, s.vv+variance
	kv, kr := s.vv/spread, s.vr/spread
	s.value += kv * surprise
	s.rate += kr * surprise
	s.rr -= kr * s.vr
	s.vr -= kv * s.vr
	s.vv -= kv * s.vv
}
