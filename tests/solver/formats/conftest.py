"""Tiny files of our own making, one in each benchmark format."""

import pytest

SCHNEIDER = """\
StringID   Type  x     y     demand  ReadyTime  DueDate  ServiceTime
D0         d     0.0   0.0   0.0     0.0        1000.0   0.0
S1         f     30.0  0.0   0.0     0.0        1000.0   0.0
C1         c     60.0  0.0   10.0    100.0      400.0    15.0
C2         c     0.0   20.0  5.0     0.0        900.0    15.0

Q Vehicle fuel tank capacity /80.0/
C Vehicle load capacity /50.0/
r fuel consumption rate /1.0/
g inverse refueling rate /2.0/
v average Velocity /0.5/
"""

SOLOMON = """\
TINY

VEHICLE
NUMBER     CAPACITY
   3          40

CUSTOMER
CUST NO.  XCOORD.  YCOORD.  DEMAND  READY TIME  DUE DATE  SERVICE TIME

    0      5        5        0       0          500        0
    1      8        9       10      20           90       12
"""

UK = """\
2

6000\t3000

20\t90

0\t12000\t30000
12500\t0\t18000
31000\t19000\t0

0\tNorth Haven\t0\t0\t32400\t0
1\tMill_End\t700\t600\t21000\t900
2\tFord\t300\t0\t30000\t450
"""

MONTOYA = """\
<?xml version="1.0" encoding="UTF-8"?>
<instance>
  <network><nodes>
    <node id="0" type="0"><cx>0</cx><cy>0</cy></node>
    <node id="1" type="1"><cx>30</cx><cy>40</cy></node>
    <node id="2" type="2"><cx>10</cx><cy>5</cy><custom><cs_type>quick</cs_type></custom></node>
  </nodes></network>
  <fleet><vehicle_profile type="0">
    <max_travel_time>8</max_travel_time><speed_factor>50</speed_factor>
    <custom>
      <consumption_rate>200</consumption_rate><battery_capacity>20000</battery_capacity>
      <charging_functions><function cs_type="quick">
        <breakpoint><battery_level>0</battery_level><charging_time>0</charging_time></breakpoint>
        <breakpoint><battery_level>15000</battery_level><charging_time>0.5</charging_time></breakpoint>
        <breakpoint><battery_level>20000</battery_level><charging_time>1</charging_time></breakpoint>
      </function></charging_functions>
    </custom>
  </vehicle_profile></fleet>
  <requests><request id="1" node="1"><service_time>0.25</service_time></request></requests>
</instance>
"""


@pytest.fixture(scope="session")
def samples():
    return {"schneider": SCHNEIDER, "solomon": SOLOMON, "uk": UK, "montoya": MONTOYA}
