"""Rough places of container ports, as (lat, lon). They serve only to tell when lat and lon are swapped.

Ports beyond 90° east or west are left out, since swapping theirs gives a latitude that is refused anyway. Those of
East Africa and Arabia matter most: that is where a European port lands when it is swapped.
"""

_PLACES = """
Genoa 44.4 8.9, Livorno 43.6 10.3, Civitavecchia 42.1 11.8, Naples 40.8 14.3, Gioia Tauro 38.4 15.9, Bari 41.1 16.9,
Ancona 43.6 13.5, Venice 45.4 12.3, Trieste 45.6 13.8, Cagliari 39.2 9.1, Palermo 38.1 13.4, Marsaxlokk 35.8 14.5,
Marseille 43.3 5.3, Barcelona 41.3 2.2, Valencia 39.4 -0.3, Algeciras 36.1 -5.4, Lisbon 38.7 -9.1, Porto 41.2 -8.7,
Bilbao 43.3 -3.0, Le Havre 49.5 0.1, Antwerp 51.3 4.3, Rotterdam 51.9 4.1, Bremerhaven 53.6 8.5, Hamburg 53.5 9.9,
Felixstowe 52.0 1.3, Southampton 50.9 -1.4, Liverpool 53.4 -3.0, Dublin 53.3 -6.2, Aarhus 56.2 10.2,
Gothenburg 57.7 11.9, Oslo 59.9 10.7, Gdansk 54.4 18.7, Klaipeda 55.7 21.1, Riga 57.0 24.1, Helsinki 60.2 25.2,
Piraeus 37.9 23.6, Thessaloniki 40.6 22.9, Istanbul 41.0 28.7, Constanta 44.1 28.7, Casablanca 33.6 -7.6,
Alexandria 31.2 29.9, Haifa 32.8 35.0, Jeddah 21.5 39.2, Port Sudan 19.6 37.2, Massawa 15.6 39.5, Hodeidah 14.8 42.9,
Aden 12.8 45.0, Djibouti 11.6 43.1, Mogadishu 2.0 45.3, Mombasa -4.1 39.6, Dar es Salaam -6.8 39.3,
Victoria -4.6 55.5, Salalah 16.9 54.0, Duqm 19.7 57.7, Sohar 24.5 56.6, Jebel Ali 25.0 55.1, Dammam 26.5 50.2,
Durban -29.9 31.0, Cape Town -33.9 18.4, Dakar 14.7 -17.4, Karachi 24.8 67.0, Mundra 22.7 69.7, Mumbai 18.9 72.9,
Chennai 13.1 80.3, Colombo 6.9 79.8, Halifax 44.6 -63.6, Montreal 45.6 -73.5, New York 40.7 -74.1,
Norfolk 36.9 -76.3, Savannah 32.1 -81.1, Miami 25.8 -80.2, Colon 9.4 -79.9, Cartagena 10.4 -75.5,
Callao -12.1 -77.1, Valparaiso -33.0 -71.6, Buenos Aires -34.6 -58.4, Santos -24.0 -46.3
"""
SEAPORTS = {
    name.strip(): (float(lat), float(lon))
    for name, lat, lon in (place.rsplit(maxsplit=2) for place in _PLACES.split(","))
}
