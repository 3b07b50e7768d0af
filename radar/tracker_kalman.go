package radar

import (
	"math"

	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/blas/blas64"
)

// All in bins and periods.
const (
	// unscaledAcceleration and unscaledDrift stand in when the carrier or the bandwidth is unknown.
	unscaledAcceleration = 0.2
	unscaledDrift        = 0.3
	// leastError is the error of the strongest detection: what the model and the sync add to the noise.
	leastError = 0.03
	// wander is the random walk of the delay in one period.
	wander = 0.005
)

// estimate is a track's state, with its covariance by rows. The state is delay, Doppler and
// drift: the rate of the delay beyond what the Doppler implies. Drift is zero for a real target,
// unless its Doppler has aliased or the carrier is unknown.
type estimate struct {
	state      [3]float64
	covariance [9]float64
}

// errorVariance returns the variance of a detection on each axis: twice the Cramér-Rao bound, and the least error.
func errorVariance(d Detection) float64 {
	snr := 10.0
	if d.SNR > snr {
		snr = d.SNR
	}
	return 3/(math.Pi*math.Pi*snr) + leastError*leastError
}

// innovation returns the covariance [a b; b c] of the difference from a detection.
func (e *estimate) innovation(d Detection) (a, b, c float64) {
	v := errorVariance(d)
	return e.covariance[0] + v, e.covariance[1], e.covariance[4] + v
}

// distance returns the squared Mahalanobis distance of a detection, and the determinant of its covariance.
func (e *estimate) distance(d Detection) (squared, determinant float64) {
	a, b, c := e.innovation(d)
	x, y := d.Delay-e.state[0], d.Doppler-e.state[1]
	determinant = a*c - b*b
	return (c*x*x - 2*b*x*y + a*y*y) / determinant, determinant
}

// area returns the area of the ellipse at some standard deviations, in cells.
func (e *estimate) area(deviations float64) float64 {
	return math.Pi * deviations * deviations * math.Sqrt(math.Abs(e.covariance[0]*e.covariance[4]-e.covariance[1]*e.covariance[1]))
}

func (e *estimate) scaleDoppler(factor float64) {
	e.state[1] *= factor
	for i := range 3 {
		e.covariance[3+i] *= factor
		e.covariance[3*i+1] *= factor
	}
}

// kalman is the constant-velocity filter that all tracks share. Its matrices are stored by rows.
type kalman struct {
	coupling     float64 // delay bins a period, for each Doppler bin
	acceleration float64 // Doppler bins a period
	drift        float64 // the deviation of a new track's drift
	driftChange  float64 // and of its change in a period

	transition, noise [9]float64
	// Scratch. It lives here because what gonum is handed goes on the heap.
	before  estimate
	product [9]float64
	inverse [4]float64
	miss    [2]float64
}

func matrix(rows, columns int, data []float64) blas64.General {
	return blas64.General{Rows: rows, Cols: columns, Stride: len(data) / rows, Data: data}
}

func (k *kalman) setScale(s Setup, acceleration float64) {
	if s.Validate() != nil {
		k.coupling, k.acceleration, k.drift, k.driftChange = 0, unscaledAcceleration, unscaledDrift, unscaledDrift/50
		return
	}
	k.coupling = s.DelayBin(s.Velocity(1) * s.Period())
	k.acceleration = min(math.Abs(s.DopplerBin(acceleration*s.Period())), 1)
	k.drift = min(math.Abs(k.coupling)*float64(s.Grid.N)/2, unscaledDrift)
	k.driftChange = math.Abs(k.coupling) * k.acceleration
}

// setStep sets the time, in periods, that predict looks ahead. The acceleration is random, and constant over the step.
func (k *kalman) setStep(dt float64) {
	k.transition = [9]float64{1, k.coupling * dt, dt, 0, 1, 0, 0, 0, 1}
	speed := [3]float64{k.coupling * k.acceleration * dt * dt / 2, k.acceleration * dt, 0}
	drift := [3]float64{k.driftChange * dt * dt / 2, 0, k.driftChange * dt}
	for i := range 3 {
		for j := range 3 {
			k.noise[3*i+j] = speed[i]*speed[j] + drift[i]*drift[j]
		}
	}
	k.noise[0] += wander * wander * math.Abs(dt)
}

func (k *kalman) start(d Detection) estimate {
	v := errorVariance(d)
	return estimate{state: [3]float64{d.Delay, d.Doppler}, covariance: [9]float64{0: v, 4: v, 8: k.drift * k.drift}}
}

// predict sets x to F·x, and P to F·P·Fᵀ + Q.
func (k *kalman) predict(e *estimate) {
	k.before, e.covariance = *e, k.noise
	f, product := matrix(3, 3, k.transition[:]), matrix(3, 3, k.product[:])
	blas64.Gemm(blas.NoTrans, blas.NoTrans, 1, f, matrix(3, 1, k.before.state[:]), 0, matrix(3, 1, e.state[:]))
	blas64.Gemm(blas.NoTrans, blas.NoTrans, 1, f, matrix(3, 3, k.before.covariance[:]), 0, product)
	blas64.Gemm(blas.NoTrans, blas.Trans, 1, product, f, 1, matrix(3, 3, e.covariance[:]))
}

// correct adds K·(z − H·x) to x and takes K·H·P from P, with the gain K = P·Hᵀ·S⁻¹.
func (k *kalman) correct(e *estimate, d Detection) {
	a, b, c := e.innovation(d)
	determinant := a*c - b*b
	k.inverse = [4]float64{c / determinant, -b / determinant, -b / determinant, a / determinant}
	k.before, k.miss = *e, [2]float64{d.Delay - e.state[0], d.Doppler - e.state[1]}
	observed, gain := matrix(3, 2, k.before.covariance[:]), matrix(3, 2, k.product[:])
	blas64.Gemm(blas.NoTrans, blas.NoTrans, 1, observed, matrix(2, 2, k.inverse[:]), 0, gain)
	blas64.Gemm(blas.NoTrans, blas.NoTrans, 1, gain, matrix(2, 1, k.miss[:]), 1, matrix(3, 1, e.state[:]))
	blas64.Gemm(blas.NoTrans, blas.Trans, -1, gain, observed, 1, matrix(3, 3, e.covariance[:]))
	for i := range 3 { // rounding must not make the covariance lopsided
		for j := range i {
			e.covariance[3*i+j] = e.covariance[3*j+i]
		}
	}
}
