package t8

import (
	"context"
	"net/http"
)

// A Bdt is a subscription of ResourceManagementOfBdt: a background data transfer
// that an application wants to make, and the policies offered for it.
type Bdt struct {
	Self              Link           `json:"self,omitempty"`
	SupportedFeatures string         `json:"supportedFeatures,omitempty"`
	VolumePerUE       UsageThreshold `json:"volumePerUE"`
	NumberOfUEs       uint32         `json:"numberOfUEs"`
	DesiredTimeWindow TimeWindow     `json:"desiredTimeWindow"`
	// Without a LocationArea or a LocationArea5G, the devices may be anywhere.
	LocationArea   *LocationArea   `json:"locationArea,omitempty"`
	LocationArea5G *LocationArea5G `json:"locationArea5G,omitempty"`

	// ReferenceID and TransferPolicies come from the network. If there is one policy, it is
	// already booked. If there are several, they are held for a time, until one is selected.
	ReferenceID      string           `json:"referenceId,omitempty"`
	TransferPolicies []TransferPolicy `json:"transferPolicies,omitempty"`
	SelectedPolicy   *uint32          `json:"selectedPolicy,omitempty"`
}

// A BdtPatch selects a policy.
type BdtPatch struct {
	SelectedPolicy uint32 `json:"selectedPolicy"`
}

// A UsageThreshold is a volume in bytes: by direction, in all, or both.
type UsageThreshold struct {
	TotalVolume    int64 `json:"totalVolume,omitempty"`
	DownlinkVolume int64 `json:"downlinkVolume,omitempty"`
	UplinkVolume   int64 `json:"uplinkVolume,omitempty"`
}

// A TransferPolicy is a window for a transfer. Its bandwidths are in bits a
// second, for all the devices together.
type TransferPolicy struct {
	BdtPolicyID          uint32     `json:"bdtPolicyId"`
	MaxUplinkBandwidth   uint64     `json:"maxUplinkBandwidth,omitempty"`
	MaxDownlinkBandwidth uint64     `json:"maxDownlinkBandwidth,omitempty"`
	RatingGroup          uint32     `json:"ratingGroup"`
	TimeWindow           TimeWindow `json:"timeWindow"`
}

// A LocationArea names parts of the radio network. Each is MCC, MNC and an id in
// hexadecimal, with hyphens or without, such as "001-01-002a". The id has 7
// digits for an E-UTRAN cell, 5 for a macro eNodeB, 6 for a routing area (LAC
// and RAC) and 4 for a tracking area.
type LocationArea struct {
	CellIDs         []string `json:"cellIds,omitempty"`
	ENodeBIDs       []string `json:"enodeBIds,omitempty"`
	RoutingAreaIDs  []string `json:"routingAreaIds,omitempty"`
	TrackingAreaIDs []string `json:"trackingAreaIds,omitempty"`
}

// A LocationArea5G names an area in the form that later releases use.
type LocationArea5G struct {
	NwAreaInfo *NetworkAreaInfo `json:"nwAreaInfo,omitempty"`
}

// NetworkAreaInfo has the lists of TS 29.554 that an EPC can use.
type NetworkAreaInfo struct {
	ECGIs []ECGI `json:"ecgis,omitempty"`
	TAIs  []TAI  `json:"tais,omitempty"`
}

// An ECGI is an E-UTRAN cell, whose id is 7 hexadecimal digits.
type ECGI struct {
	PLMNID      PLMNID `json:"plmnId"`
	EUTRACellID string `json:"eutraCellId"`
}

// A TAI is a tracking area, whose code is 4 hexadecimal digits.
type TAI struct {
	PLMNID PLMNID `json:"plmnId"`
	TAC    string `json:"tac"`
}

// A PLMNID names a network.
type PLMNID struct {
	MCC string `json:"mcc"`
	MNC string `json:"mnc"`
}

// CreateBdt negotiates a transfer, and returns it with the policies offered.
func (c *Client) CreateBdt(ctx context.Context, transfer Bdt) (Bdt, error) {
	return exchange[Bdt](ctx, c, http.MethodPost, c.link(BDT, "subscriptions"), transfer)
}

// ListBdts returns all the application's transfers.
func (c *Client) ListBdts(ctx context.Context) ([]Bdt, error) {
	return exchange[[]Bdt](ctx, c, http.MethodGet, c.link(BDT, "subscriptions"), nil)
}

// GetBdt returns one transfer.
func (c *Client) GetBdt(ctx context.Context, self Link) (Bdt, error) {
	return exchange[Bdt](ctx, c, http.MethodGet, self, nil)
}

// ReplaceBdt negotiates the transfer at transfer.Self again.
func (c *Client) ReplaceBdt(ctx context.Context, transfer Bdt) (Bdt, error) {
	transfer.TransferPolicies = nil // read-only
	return exchange[Bdt](ctx, c, http.MethodPut, transfer.Self, transfer)
}

// SelectPolicy books one of the policies offered for a transfer.
func (c *Client) SelectPolicy(ctx context.Context, self Link, bdtPolicyID uint32) (Bdt, error) {
	return exchange[Bdt](ctx, c, http.MethodPatch, self, BdtPatch{bdtPolicyID})
}
