// Package track follows detections from frame to frame: a Kalman filter for each target, association
// by global nearest neighbour, and confirmation by M detections in N frames.
//
// How targets move and how they are measured are the interfaces [Motion] and [Measurement].
package track

import (
	"cmp"
	"math"
	"math/bits"
	"slices"

	"github.com/zakradar/zakradar/internal/dsp/assign"
	"github.com/zakradar/zakradar/radar/internal/detect"
	"github.com/zakradar/zakradar/zak"
)

const (
	// MaxWindow is the number of frames that a track remembers its hits for.
	MaxWindow = 64
	// maxTracks bounds the work on a frame. It is four times the most that a detector reports.
	maxTracks = 1 << 14
	// lostArea is the area in cells of the upright ellipse round a track's gate at which its prediction says nothing any more.
	lostArea = 1000
	// forgottenArea is that at which it ends. Until then it waits, unreported, for a detection that cannot be noise.
	// For a hand before a sonar the first is a gap of about 1 s, and the second one of 5 s.
	forgottenArea = 100 * lostArea
	// certain is the SNR that noise gives once in 10¹¹ cells.
	certain = 25
	// A gap of unknown length is taken to last usualGap periods, with a deviation of gapSpread. Most are
	// short, but a Pluto at its full rate loses eleven captures of twelve, which can be a hundred periods.
	usualGap, gapSpread = 10, 40
	// longPeriod is the most seconds that one of those periods counts for: what a driver drops is under a second, however slow the radar.
	longPeriod = 0.01
	// fading is the deviation of a target's level from frame to frame, in nepers of power: that of a Rayleigh one, 5.6 dB.
	fading = 1.28
)

// Config is a radar.TrackerConfig.
type Config struct {
	Confirm, Window, Coast int
	Acceleration, Gate     float64
	Extent                 float64
	Integrated             int
	Alias                  zak.Point
}

func (c Config) looks() float64 { return float64(max(1, c.Integrated)) }

// Detection is the detector's, with the tracker's methods.
type Detection detect.Detection

// strength returns the SNR at which one look would place a target as well as some looks placed this one.
// What passed a threshold is taken to have at least 10 dB.
func (d Detection) strength(looks float64) float64 {
	if !(d.SNR > 0) {
		return 10
	}
	if looks > 1 {
		return max(10, looks*d.SNR/(1+1/d.SNR))
	}
	return max(10, d.SNR)
}

// level returns the SNR in nepers.
func (d Detection) level() float64 {
	if !(d.SNR > 0) {
		return 0
	}
	return math.Log(min(d.SNR, math.MaxFloat64))
}

// Track is a radar.Track.
type Track struct {
	ID int64
	Detection
	Hits, Misses int
	X, Y, VX, VY float64
}

// track is a Track, confirmed or not, with what it is followed by.
type track struct {
	Track
	// steady and manoeuvring are its predictions under each motion. They are equal after a hit.
	steady, manoeuvring Estimate
	history             uint64  // a bit for each frame, the latest lowest, set for a hit that was no part's
	level               float64 // the running mean of its detections'
	lost                bool    // whether its prediction says nothing
	crowded             bool    // whether another shares its resolution cell
	only                int     // the one detection in its cell, or −1
	body
}

// Tracker holds the tracks. radar.Tracker documents its methods.
type Tracker struct {
	config Config
	scale  Scale
	models Models

	tracks []track
	lastID int64
	gap    bool

	problem assign.Problem
	rows    []int  // the tracks of the problem
	taken   []bool // for each detection
	members []*track
	list    []Track
}

// New returns a tracker with valid settings.
func New(c Config, s Scale, m Models) *Tracker { return &Tracker{config: c, scale: s, models: m} }

// Rescale changes the scale and the models, and every state by a matrix.
func (t *Tracker) Rescale(s Scale, m Models, change Matrix) {
	t.scale, t.models = s, m
	for i := range t.tracks {
		tr := &t.tracks[i]
		tr.steady, tr.manoeuvring = tr.steady.predict(change, Matrix{}), tr.manoeuvring.predict(change, Matrix{})
	}
}

// Gap says that an unknown time was lost before the next frame.
func (t *Tracker) Gap() { t.gap = true }

// Update takes a frame that began some periods after the one before, and returns the confirmed tracks.
func (t *Tracker) Update(periods float64, detections []Detection) []Track {
	t.predict(periods)
	t.taken = t.taken[:0]
	for _, d := range detections {
		t.taken = append(t.taken, !(math.Abs(d.Delay)+math.Abs(d.Doppler) < math.Inf(1)))
	}
	if t.scale.Beams > 0 {
		t.share(detections)
	}
	for _, confirmed := range []bool{true, false} {
		t.associate(detections, confirmed, false)
		if t.models.Manoeuvre != nil {
			t.associate(detections, confirmed, true)
		}
	}
	t.tracks = slices.DeleteFunc(t.tracks, t.ended)
	t.initiate(detections)
	for i := range t.tracks {
		tr := &t.tracks[i]
		t.models.Measurement.Place(tr.steady.Mean, &tr.Track)
	}
	t.group(periods)
	return t.confirm()
}

// predict moves every track on, and drops those that could then be anywhere.
func (t *Tracker) predict(periods float64) {
	kept := t.tracks[:0]
	for i := range t.tracks {
		tr := &t.tracks[i]
		tr.steady, tr.manoeuvring = t.advance(t.models.Steady, tr.steady, periods), t.advance(cmp.Or(t.models.Manoeuvre, t.models.Steady), tr.manoeuvring, periods)
		spread := tr.steady.forecast(t.models.Measurement).Covariance
		area := math.Pi * t.config.Gate * t.config.Gate * math.Sqrt(spread[delay][delay]*spread[doppler][doppler])
		tr.history, tr.Misses, tr.lost = tr.history<<1, tr.Misses+1, area >= lostArea
		if area < forgottenArea {
			kept = append(kept, *tr)
		}
	}
	t.tracks, t.gap = kept, false
}

// advance predicts over a time, and over any gap of unknown length.
func (t *Tracker) advance(m Motion, e Estimate, periods float64) Estimate {
	if e = m.Predict(e, periods); !t.gap {
		return e
	}
	share := min(1, cmp.Or(longPeriod*t.scale.Second, 1))
	late := m.Predict(e, share*(usualGap+gapSpread))
	e = m.Predict(e, share*usualGap)
	e.Covariance.addOuter(1, late.Mean.minus(e.Mean))
	return e
}

// associate pairs the confirmed tracks that have no detection yet, or the others, with the detections that are
// still free, and updates them. The gate of a manoeuvre or a lost track is wide, so it takes only detections that cannot be noise.
func (t *Tracker) associate(detections []Detection, confirmed, manoeuvre bool) {
	gate, sensor := t.config.Gate*t.config.Gate, t.models.Measurement
	t.problem.Reset(len(detections))
	t.rows = t.rows[:0]
	for i := range t.tracks {
		tr := &t.tracks[i]
		if (tr.ID != 0) != confirmed || tr.Misses == 0 {
			continue
		}
		t.rows = append(t.rows, i)
		t.problem.AddRow(min(gate, lostArea) + 2*math.Log(lostArea))
		expected := tr.prediction(manoeuvre).forecast(sensor)
		steady := expected
		if manoeuvre {
			steady = tr.steady.forecast(sensor)
		}
		for j, d := range detections {
			if t.taken[j] || (manoeuvre || tr.lost) && d.strength(t.config.looks()) < certain {
				continue
			}
			value, variance := sensor.Measure(d, tr.extended() || tr.crowded)
			value = t.unfolded(value, variance, &expected)
			// A manoeuvre shows in the Doppler. A jump in delay alone is a bent detection, unless it lasts.
			if expected.excludes(value, variance, gate) || manoeuvre && tr.Misses == 1 && steady.holds(doppler, value, variance) {
				continue
			}
			// The cost is −2·ln(likelihood), so that a vague track does not rob a sharp one. The level keeps a
			// track on its body and off the limbs. It counts up to three deviations, since fades have long tails.
			if distance, spread := expected.distance(value, variance); distance <= gate {
				fade := (d.level() - tr.level) / fading
				t.problem.Allow(j, distance+math.Log(spread)+min(fade*fade, 9))
			}
		}
	}
	for row, j := range t.problem.Solve() {
		if j >= 0 {
			tr := &t.tracks[t.rows[row]]
			value, variance := sensor.Measure(detections[j], tr.extended() || tr.crowded)
			tr.hit(detections[j], t.update(tr.prediction(manoeuvre), value, variance))
			t.taken[j] = true
		}
	}
}

func (tr *track) prediction(manoeuvre bool) Estimate {
	if manoeuvre {
		return tr.manoeuvring
	}
	return tr.steady
}

// hit gives a track a detection, and the estimate that follows from it.
func (tr *track) hit(d Detection, e Estimate) {
	const memory = 4 // frames, of the level
	tr.Detection, tr.Hits, tr.Misses, tr.history = d, tr.Hits+1, 0, tr.history|1
	tr.steady, tr.manoeuvring, tr.lost = e, e, false
	tr.level += (d.level() - tr.level) / float64(min(tr.Hits, memory))
}

// ended reports whether a confirmed track has coasted too long, or another can no longer be confirmed by its hits so far.
func (t *Tracker) ended(tr track) bool {
	if tr.ID != 0 {
		return tr.Misses > t.config.Coast
	}
	return tr.Misses > t.config.Window-t.config.Confirm
}

// initiate starts a track on each detection that is still free.
func (t *Tracker) initiate(detections []Detection) {
	for j, d := range detections {
		if !t.taken[j] && len(t.tracks) < maxTracks {
			t.tracks = append(t.tracks, track{})
			t.tracks[len(t.tracks)-1].hit(d, t.models.Measurement.Start(d))
		}
	}
}

// confirm gives an id to each track that has earned one, and lists those that have one.
func (t *Tracker) confirm() []Track {
	t.list = t.list[:0]
	for i := range t.tracks {
		tr := &t.tracks[i]
		if tr.part {
			tr.history &^= 1
		}
		if tr.ID == 0 && bits.OnesCount64(tr.history<<(MaxWindow-t.config.Window)) >= t.config.Confirm {
			t.lastID++
			tr.ID = t.lastID
		}
		if tr.ID != 0 && !tr.lost {
			t.list = append(t.list, tr.Track)
		}
	}
	slices.SortFunc(t.list, func(a, b Track) int { return cmp.Compare(a.ID, b.ID) })
	return t.list
}
