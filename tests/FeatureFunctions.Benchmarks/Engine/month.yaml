# The flights example, cut down to the work that the SQL of the month does.
project: flight_delays

entities:
  flight:  { keys: [flight_number] }
  airport: { keys: [airport_id] }

lookups:
  zones: { file: airport_zones.csv, key: iata }

sources:
  flights:
    description: One row for each scheduled flight. BTS spells its headers in several ways, hence the lists.
    columns:
      flight_date: { type: date, from: [FL_DATE] }
      carrier: { type: string, from: [Reporting_Airline, OP_UNIQUE_CARRIER, UniqueCarrier] }
      number: { type: long, from: [Flight_Number_Reporting_Airline, OP_CARRIER_FL_NUM, FlightNum, FL_NUM] }
      airport_id: { type: string, from: [OriginAirportID] }
      origin: string
      scheduled: { type: long, from: [CRSDepTime] }
      departure_delay_minutes: { type: double, from: [DepDelay] }
      arrival_delay_minutes: { type: double, from: [ArrDelay] }
      taxi_out_minutes: { type: double, from: [TaxiOut] }
      distance_miles: { type: double, from: [Distance], min: 0 }
      cancelled: bool
      diverted: bool
    derive:
      flight_number: carrier || '//' || number
      is_cancelled: cancelled or diverted
      # The take-off. BTS gives the schedule in the airport's local time.
      departed_at: >-
        to_utc(flight_date + hhmm(scheduled), lookup('zones', origin, 'time_zone'))
        + minutes(coalesce(departure_delay_minutes, 0) + coalesce(taxi_out_minutes, 0))
    event_id: [flight_date, carrier, number, airport_id]
    event_time: departed_at

views:
  flight:
    entity: flight
    source: flights
    online: false
    features:
      is_cancelled: is_cancelled
      departure_delay_minutes: departure_delay_minutes
      arrival_delay_minutes: arrival_delay_minutes
      taxi_out_minutes: taxi_out_minutes
      distance_miles: distance_miles
  airport:
    description: How late the airport's take-offs have been over the last four whole hours.
    entity: airport
    source: flights
    where: taxi_out_minutes is not null
    window: { kind: hopping, size: 4h, every: 1h }
    features:
      average_departure_delay: { agg: avg, of: departure_delay_minutes }

services:
  flight_delay:
    request: { distance_miles: double, departure_delay_minutes: double, taxi_out_minutes: double }
    features: ["airport:average_departure_delay"]
    inputs: [distance_miles, departure_delay_minutes, taxi_out_minutes, average_departure_delay]
    training: { source: flights, where: not is_cancelled, label: arrival_delay_minutes > 15 }
