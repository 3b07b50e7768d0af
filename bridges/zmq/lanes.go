package zmq

import (
	"fmt"
	"math"
	"slices"

	"github.com/zakradar/zakradar/bridges/zmq/internal/wire"
	"github.com/zakradar/zakradar/internal/base/pmt"
	"github.com/zakradar/zakradar/runtime/block"
)

// sameInstant is how far apart, in samples, two channels may be taken and still count as together: more than time tags are rounded by.
const sameInstant = 0.01

// lane is the socket of one channel. It holds what is left of one message.
type lane struct {
	data []byte
	tags []wire.Tag // in order; their offsets count samples
	at   int64      // the sender's count of the first sample in data
	skew int64      // added to that count, to align it with the other lanes

	started   bool
	restarted bool // and not every other lane has yet
	missed    bool // messages were lost since the last sample that was sent on

	timed  bool
	time   block.Time // of the sample timeAt
	timeAt int64
	stale  bool // a later time may have been among the lost messages
}

func (l *lane) position() int64 { return l.at + l.skew }

// lanes joins channels that come by a socket each into one stream. It aligns them by their senders' offsets
// and, where they have it, by rx_time. What one channel lacks is dropped from all. A channel
// with no rx_time is taken to share the clock and the overflows of the others.
type lanes struct {
	all    []lane
	format wire.Format // of one socket
	line   *timeline

	tags   []wire.Tag // for the next sample, one of each key
	retime bool       // and it needs an rx_time
	runs   [][]byte
	joined []byte
}

// needs returns the lane that must be fed next.
func (m *lanes) needs() int {
	return slices.IndexFunc(m.all, func(l lane) bool { return len(l.data) == 0 })
}

// add takes a message for the lane that needs one, and sends on what all lanes then have.
func (m *lanes) add(k int, msg wire.Message, restarted bool) error {
	if len(msg.Data) == 0 {
		return nil
	}
	l, size := &m.all[k], m.format.Size()
	if msg.Offset > maxOffset/uint64(size*len(m.all)) {
		return errOffset
	}
	perItem := uint64(size / m.format.SampleSize())
	at := int64(msg.Offset * perItem)
	if !m.format.PassTags && !restarted {
		at = l.at
	}
	if l.started && (restarted || at < l.at) {
		*l = lane{restarted: true}
		m.line.notes.ctx.Logger().Info(fmt.Sprintf("the sender of channel %d restarted; nothing is put out until all have", k))
	}
	l.missed = l.missed || at > l.at
	l.started, l.at, l.data, l.tags = true, at, msg.Data, m.line.inside(msg, uint64(size))
	for i := range l.tags {
		l.tags[i].Offset *= perItem
	}
	for m.needs() < 0 {
		if err := m.step(); err != nil {
			return err
		}
	}
	return nil
}

// step drops samples that some lane lacks, or else sends on those up to the next tag.
func (m *lanes) step() error {
	if m.awaitRestarts() || m.catchUp() {
		return nil
	}
	for k := range slices.Backward(m.all) { // so that the first channel's tags prevail
		m.takeTags(&m.all[k], 1, false)
	}
	if moved, err := m.alignTimes(); moved || err != nil {
		return err
	}
	size, n := int64(m.format.SampleSize()), int64(math.MaxInt64)
	for _, l := range m.all {
		if n = min(n, int64(len(l.data))/size); len(l.tags) > 0 {
			n = min(n, int64(l.tags[0].Offset)-l.at)
		}
	}
	if k := slices.IndexFunc(m.all, func(l lane) bool { return l.timed }); m.retime && k >= 0 {
		now := m.now(&m.all[k])
		m.tags = append(m.tags, wire.Tag{Key: block.TagTime, Value: pmt.Tuple{uint64(now.Sec), now.Frac}})
	}
	position := m.all[0].position()
	for i := range m.tags {
		m.tags[i].Offset = uint64(position)
	}
	m.runs = m.runs[:0]
	for k := range m.all {
		l := &m.all[k]
		m.runs = append(m.runs, l.data[:n*size])
		l.data, l.at, l.missed = l.data[n*size:], l.at+n, false
	}
	m.joined = m.format.Interleave(m.joined[:0], m.runs)
	tags := m.tags
	m.tags, m.retime = m.tags[:0], false
	return m.line.add(wire.Message{Header: wire.Header{Offset: uint64(position), Tags: tags}, Data: m.joined})
}

// awaitRestarts drops what lanes still hold of a stream that another has left. It reports whether there was any.
func (m *lanes) awaitRestarts() (dropped bool) {
	if !slices.ContainsFunc(m.all, func(l lane) bool { return l.restarted }) {
		return false
	}
	for k := range m.all {
		if l := &m.all[k]; !l.restarted {
			l.at, l.data, dropped = l.at+int64(len(l.data)/m.format.SampleSize()), nil, true
		}
	}
	if !dropped {
		for k := range m.all {
			m.all[k].restarted = false
		}
		m.line.ended, m.tags, m.retime = true, m.tags[:0], false
	}
	return dropped
}

// catchUp drops samples from the lanes that are behind another, but keeps their tags. It reports whether any was.
func (m *lanes) catchUp() (behind bool) {
	var head int64
	for k := range m.all {
		head = max(head, m.all[k].position())
	}
	size := int64(m.format.SampleSize())
	for k := range m.all {
		l := &m.all[k]
		if n := min(head-l.position(), int64(len(l.data))/size); n > 0 {
			m.takeTags(l, n, true)
			l.data, l.at, behind = l.data[n*size:], l.at+n, true
		}
	}
	return behind
}

// takeTags takes the tags of a lane's next n samples, which may be ones that another lane has lost.
func (m *lanes) takeTags(l *lane, n int64, unmatched bool) {
	for ; len(l.tags) > 0 && int64(l.tags[0].Offset) < l.at+n; l.tags = l.tags[1:] {
		tag := l.tags[0]
		if time, ok := timeOf(tag.Value); ok && tag.Key == block.TagTime {
			for k := range m.all {
				m.all[k].stale = m.all[k].stale || unmatched && m.all[k].missed
			}
			l.timed, l.stale, l.time, l.timeAt, m.retime = true, false, time, int64(tag.Offset), true
			continue
		}
		if rate, ok := numberOf(tag.Value); ok && tag.Key == tagRate && m.line.clock.rate == 0 && rate > 0 {
			m.line.clock.rate = rate
		}
		key := fmt.Sprint(tag.Key)
		if i := slices.IndexFunc(m.tags, func(t wire.Tag) bool { return t.Key == key }); i >= 0 {
			m.tags[i].Value = tag.Value
		} else if len(m.tags) < block.MaxTags { // the timeline refuses so many
			m.tags = append(m.tags, wire.Tag{Key: key, Value: tag.Value})
		}
	}
}

// now returns the time of a lane's next sample.
func (m *lanes) now(l *lane) block.Time {
	if m.line.clock.rate == 0 {
		return l.time
	}
	return l.time.Add(float64(l.at-l.timeAt) / m.line.clock.rate)
}

// alignTimes moves on the lanes whose next sample is later than another's, and reports whether there were any.
func (m *lanes) alignTimes() (moved bool, err error) {
	c := &m.line.clock
	if !m.retime || c.rate == 0 {
		return false, nil
	}
	var first *lane
	for k := range m.all {
		if l := &m.all[k]; l.timed && !l.stale && (first == nil || m.now(l).Sub(m.now(first)) < 0) {
			first = l
		}
	}
	for k := range m.all {
		l := &m.all[k]
		if !l.timed || first == nil {
			continue
		}
		if l.stale {
			l.time, l.timeAt, l.stale = m.now(first), l.at, false
		}
		late := m.now(l).Sub(m.now(first))
		switch samples := late * c.rate; {
		case late <= c.jitter || samples < sameInstant:
		case late > longestOverflow:
			return false, fmt.Errorf("by rx_time, channel %d is %g s later than another; set the radios' clocks together, from one PPS", k, late)
		case samples > 0.5+sameInstant: // not a half, which would move two lanes in turn for ever
			l.skew, moved = l.skew+int64(math.Round(samples)), true
			m.line.notes.add("channels realigned", 1, "by rx_time, channel %d is %.0f samples later than another, which drops as many", k, samples)
		default:
			m.line.notes.add("channels sampled apart", 1, "by rx_time, channel %d is sampled %.2f of a sample later than another; calibrate the channels for bearings", k, samples)
		}
	}
	return moved, nil
}
