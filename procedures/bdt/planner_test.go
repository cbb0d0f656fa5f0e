package bdt

import (
	"fmt"
	"strings"
	"testing"
	"time"
)

var midnight = time.Date(2030, 1, 1, 0, 0, 0, 0, time.UTC)

func between(from, to time.Duration) Window { return Window{midnight.Add(from), midnight.Add(to)} }

func TestOffPeak(t *testing.T) {
	const h, gigabyte = time.Hour, 1e9
	network, _ := NewNetwork(NetworkConfig{})
	nightTaken := []claim{{Offers: []offer{offerOf(Policy{Window: between(0, 6*h), Bandwidth: Bandwidth{Downlink: 90e6}})}}}
	for _, c := range []struct {
		name   string
		volume Volume
		window Window
		claims []claim
		want   string // window, rating group, and bit/s down and up
	}{
		{"the quietest hour of each tariff", Volume{Downlink: 9 * gigabyte}, between(0, 24*h), nil,
			"02:00-03:00 1 20000000/0, 06:00-07:00 2 20000000/0, 17:00-18:00 3 20000000/0"},
		{"longer windows when busier", Volume{Downlink: 72 * gigabyte}, between(0, 24*h), nil,
			"02:00-04:00 1 80000000/0, 05:00-08:00 2 53333334/0, 13:00-21:00 3 20000000/0"},
		{"one tariff gives all three", Volume{Uplink: 450e6}, between(0, 6*h), nil,
			"02:00-03:00 1 0/1000000, 03:00-04:00 1 0/1000000, 04:00-05:00 1 0/1000000"},
		{"a total may go either way", Volume{Total: 900e6, Downlink: 450e6}, between(2*h, 3*h), nil,
			"02:00-03:00 1 2000000/1000000"},
		{"exactly what is free", Volume{Downlink: 40.5 * gigabyte}, between(2*h, 3*h), nil, "02:00-03:00 1 90000000/0"},
		{"an octet more", Volume{Downlink: 40.5*gigabyte + 1}, between(2*h, 3*h), nil, ""},
		{"a ragged minute is no offer", Volume{Downlink: 1}, between(2*h-time.Minute, 2*h+20*time.Minute), nil,
			"02:00-02:20 1 1/0"},
		{"a minute is offered if that is all", Volume{Downlink: 60}, between(h, h+time.Minute), nil, "01:00-01:01 1 8/0"},
		{"stored policies are avoided", Volume{Downlink: 9 * gigabyte}, between(0, 7*h), nightTaken, "06:00-07:00 2 20000000/0"},
	} {
		policies, _ := OffPeak(3)(t.Context(), Demand{Volume: c.volume, Devices: 1}, network.outlook(c.claims, nil, c.window))
		var got []string
		for _, p := range policies {
			got = append(got, fmt.Sprintf("%s-%s %d %d/%d", p.Window.Start.Format("15:04"), p.Window.End.Format("15:04"), p.RatingGroup, p.Bandwidth.Downlink, p.Bandwidth.Uplink))
		}
		if got := strings.Join(got, ", "); got != c.want {
			t.Errorf("%s:\n got %s\nwant %s", c.name, got, c.want)
		}
	}
}

func TestHoursOfTheDayAreLocal(t *testing.T) {
	network, _ := NewNetwork(NetworkConfig{Zone: time.FixedZone("", -5*3600)})
	evening := network.outlook(nil, nil, between(0, time.Hour)).Hours[0]
	if evening.RatingGroup != 3 || evening.Free != (Bandwidth{20e6, 10e6}) {
		t.Errorf("19:00 is %+v", evening)
	}
}

func TestAlternativesThatOverlapTakeTheWidest(t *testing.T) {
	var c claim
	for _, p := range []Policy{
		{Window: between(0, 2*time.Hour), Bandwidth: Bandwidth{5, 1}},
		{Window: between(time.Hour, 3*time.Hour), Bandwidth: Bandwidth{3, 4}},
		{Window: between(90*time.Minute, 2*time.Hour), Bandwidth: Bandwidth{6, 2}},
	} {
		c.Offers = append(c.Offers, offerOf(p))
	}
	taken := make([]Bandwidth, 4)
	c.addTo(taken, hoursOf(between(0, 4*time.Hour)))
	if got := fmt.Sprint(taken); got != "[{5 1} {6 4} {3 4} {0 0}]" {
		t.Error(got)
	}
}

func TestBookingInARenamedAreaCountsEverywhere(t *testing.T) {
	network, _ := NewNetwork(NetworkConfig{Areas: []Area{{Name: "new", Capacity: Bandwidth{10, 10}}}})
	hour := between(0, time.Hour)
	old := []claim{{Areas: areaNames{"old"}, Offers: []offer{offerOf(Policy{Window: hour, Bandwidth: Bandwidth{4, 11}})}}}
	if free := network.outlook(old, areaNames{"new"}, hour).Hours[0].Free; free != (Bandwidth{6, 0}) {
		t.Errorf("free: %v", free)
	}
}

func TestNetworkIsChecked(t *testing.T) {
	some := Bandwidth{1, 1}
	for want, c := range map[string]struct {
		areas   []Area
		tariffs []Tariff
	}{
		"area 1 has no name":    {areas: []Area{{Capacity: some}}},
		`named "a"`:             {areas: []Area{{Name: "a", Capacity: some}, {Name: "a", Capacity: some}}},
		"no capacity":           {areas: []Area{{Name: "a"}}},
		"capacity of more than": {areas: []Area{{Name: "a", Capacity: Bandwidth{1 << 63, 0}}}},
		"more than 100%":        {areas: []Area{{Name: "a", Capacity: some, Load: [24]uint8{101}}}},
		"lacks a PLMN":          {areas: []Area{{Name: "a", Capacity: some, Places: []Place{{}}}}},
		"not from 0 to 24":      {tariffs: []Tariff{{1, 0, 25}}},
		"the hour from 06:00":   {tariffs: []Tariff{{1, 22, 6}, {2, 7, 22}}},
	} {
		if _, err := NewNetwork(NetworkConfig{Areas: c.areas, Tariffs: c.tariffs}); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}
