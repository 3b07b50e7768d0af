package wire

import (
	"errors"
	"fmt"
	"slices"

	"google.golang.org/protobuf/proto"

	"github.com/zakradar/zakradar/internal/base/iq"
	"github.com/zakradar/zakradar/runtime/block"
	"github.com/zakradar/zakradar/runtime/plugin/internal/pb"
	"github.com/zakradar/zakradar/runtime/plugin/internal/shm"
	"github.com/zakradar/zakradar/zak"
)

// An itemCoder translates the items of one chunk.
type itemCoder struct {
	coder
	memory         *shm.Memory // nil if samples travel in the messages
	shared, inline int         // the bytes of samples in shared memory, and in the message
}

func (c *itemCoder) encode(m *pb.Chunk, items any) {
	switch items := items.(type) {
	case []complex64:
		m.Samples = c.samples(items)
	case []block.Image:
		m.Images = each(items, func(i block.Image) *pb.Image {
			return &pb.Image{Frame: encodeFrame(i.Frame), Cells: c.samples(i.Data), Looks: each(i.Looks, c.look)}
		})
	case []block.Detections:
		m.Detections = each(items, func(d block.Detections) *pb.Detections {
			return &pb.Detections{Frame: encodeFrame(d.Frame), Noise: d.Noise, Threshold: d.Threshold, List: each(d.List, encodeDetection)}
		})
	case []block.Tracks:
		m.Tracks = each(items, func(t block.Tracks) *pb.Tracks {
			return &pb.Tracks{Frame: encodeFrame(t.Frame), List: each(t.List, encodeTrack)}
		})
	case []block.Message:
		m.Messages = each(items, func(item block.Message) *pb.Value { return c.value(item.Value, 0) })
	}
}

// decode stores a chunk's items in a pointer to a slice. An image must have the given number of cells.
func (c *itemCoder) decode(into any, m *pb.Chunk, cells int) {
	switch items := into.(type) {
	case *[]complex64:
		*items = c.decodeSamples(m.Samples)
	case *[]block.Image:
		*items = each(m.Images, func(i *pb.Image) block.Image {
			return block.Image{Frame: decodeFrame(i.Frame), Data: c.decodeCells(i.Cells, cells), Looks: each(i.Looks, c.decodeLook)}
		})
	case *[]block.Detections:
		*items = each(m.Detections, func(d *pb.Detections) block.Detections {
			return block.Detections{Frame: decodeFrame(d.Frame), Noise: d.Noise, Threshold: d.Threshold, List: each(d.List, decodeDetection)}
		})
	case *[]block.Tracks:
		*items = each(m.Tracks, func(t *pb.Tracks) block.Tracks {
			return block.Tracks{Frame: decodeFrame(t.Frame), List: each(t.List, decodeTrack)}
		})
	case *[]block.Message:
		*items = each(m.Messages, func(v *pb.Value) block.Message { return block.Message{Value: DecodeValue(v)} })
	}
}

// size estimates the bytes of a chunk's message, once its items have been translated.
func (c *itemCoder) size(m *pb.Chunk) int {
	if len(m.Tags) > 0 || c.shared+c.inline == 0 {
		return proto.Size(m)
	}
	return c.inline // measuring would cost more than all else
}

func (c *itemCoder) samples(samples []complex64) *pb.Samples {
	if c.memory != nil {
		if s, ok := c.memory.Locate(samples); ok {
			c.shared += int(s.Size)
			return &pb.Samples{Place: &pb.Samples_Shared{Shared: &pb.Span{File: s.File, Offset: s.Offset, Size: s.Size}}}
		}
	}
	c.inline += 8 * len(samples)
	return &pb.Samples{Place: &pb.Samples_Inline{Inline: iq.Bytes(samples)}}
}

func (c *itemCoder) decodeSamples(m *pb.Samples) []complex64 {
	s := m.GetShared()
	if s == nil {
		n := len(m.GetInline())
		if c.inline += n; n%8 != 0 {
			c.fail(fmt.Errorf("an impossible length: %d bytes are not whole samples", n))
		}
		return shm.Samples(m.GetInline())
	}
	if c.memory == nil {
		c.fail(errors.New("samples in a shared memory that does not exist"))
		return nil
	}
	samples, err := c.memory.View(shm.Span{File: s.File, Offset: s.Offset, Size: s.Size})
	c.fail(err)
	c.shared += 8 * len(samples)
	return samples
}

func (c *itemCoder) decodeCells(m *pb.Samples, cells int) []complex64 {
	data := c.decodeSamples(m)
	if len(data) != cells {
		c.fail(fmt.Errorf("an impossible length: an image of %d cells, where its region has %d", len(data), cells))
	}
	return data
}

func (c *itemCoder) look(l block.Look) *pb.Look {
	delays, dopplers := l.Region.Delays, l.Region.Dopplers
	m := &pb.Look{
		Frame: encodeFrame(l.Frame), Cells: c.samples(l.Data), Transmitter: int64(l.Transmitter), Channel: int64(l.Channel),
		MinDelay: int64(delays.Min), MaxDelay: int64(delays.Max), MinDoppler: int64(dopplers.Min), MaxDoppler: int64(dopplers.Max),
	}
	if len(l.Reference) > 0 {
		m.Reference = c.samples(l.Reference)
	}
	return m
}

func (c *itemCoder) decodeLook(m *pb.Look) block.Look {
	region := zak.Region{
		Delays:   zak.Span{Min: int(m.MinDelay), Max: int(m.MaxDelay)},
		Dopplers: zak.Span{Min: int(m.MinDoppler), Max: int(m.MaxDoppler)},
	}
	c.fail(region.Validate())
	return block.Look{
		Frame: decodeFrame(m.Frame), Transmitter: int(m.Transmitter), Channel: int(m.Channel),
		Region: region, Data: c.decodeCells(m.Cells, region.Cells()), Reference: c.decodeSamples(m.Reference),
	}
}

func encodeFrame(f block.Frame) *pb.Frame {
	return &pb.Frame{
		Index: f.Index, Time: encodeTime(f.Time), Carrier: f.Carrier,
		DelayOrigin: f.DelayOrigin, DopplerOrigin: f.DopplerOrigin, Waveform: int64(f.Waveform), Notch: int64(f.Notch),
	}
}

func decodeFrame(m *pb.Frame) block.Frame {
	return block.Frame{
		Index: m.GetIndex(), Time: decodeTime(m.GetTime()), Carrier: m.GetCarrier(),
		DelayOrigin: m.GetDelayOrigin(), DopplerOrigin: m.GetDopplerOrigin(), Waveform: int(m.GetWaveform()), Notch: int(m.GetNotch()),
	}
}

func encodeDetection(d block.Detection) *pb.Detection {
	m := &pb.Detection{
		DelayBin: d.DelayBin, DopplerBin: d.DopplerBin, Range: d.Range, Velocity: d.Velocity, Snr: d.SNR, Gain: encodeComplex(d.Gain), Azimuth: d.Azimuth,
	}
	if d.Scattering != [2][2]complex128{} {
		m.Scattering = each(slices.Concat(d.Scattering[0][:], d.Scattering[1][:]), encodeComplex)
	}
	return m
}

func decodeDetection(m *pb.Detection) block.Detection {
	d := block.Detection{
		DelayBin: m.GetDelayBin(), DopplerBin: m.GetDopplerBin(), Range: m.GetRange(), Velocity: m.GetVelocity(),
		SNR: m.GetSnr(), Gain: decodeComplex(m.GetGain()), Azimuth: m.GetAzimuth(),
	}
	for i, gain := range m.GetScattering() {
		d.Scattering[i/2%2][i%2] = decodeComplex(gain)
	}
	return d
}

func encodeTrack(t block.Track) *pb.Track {
	return &pb.Track{Id: t.ID, Estimate: encodeDetection(t.Detection), Hits: int64(t.Hits), Misses: int64(t.Misses), Vx: t.VX, Vy: t.VY}
}

func decodeTrack(m *pb.Track) block.Track {
	return block.Track{ID: m.Id, Detection: decodeDetection(m.Estimate), Hits: int(m.Hits), Misses: int(m.Misses), VX: m.Vx, VY: m.Vy}
}
