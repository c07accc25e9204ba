// A unit duct along (2, 2, 1) / 3, with its floor towards -(-2, 1, 2) / 3. `lean` tilts its sides.
DefineConstant[h = 0.4, lean = 0];
Point(1) = {0, 0, 0, h};
Point(2) = {1 / 3, -2 / 3, 2 / 3, h};
Point(3) = {(-1 + lean) / 3, (-1 - 2 * lean) / 3, (4 + 2 * lean) / 3, h};
Point(4) = {(-2 + lean) / 3, (1 - 2 * lean) / 3, (2 + 2 * lean) / 3, h};
Line(1) = {1, 2}; Line(2) = {2, 3}; Line(3) = {3, 4}; Line(4) = {4, 1};
Curve Loop(1) = {1:4}; Plane Surface(1) = {1};
duct() = Extrude {2 / 3, 2 / 3, 1 / 3} { Surface{1}; };
Physical Surface("inlet") = {1}; Physical Surface("outlet") = {duct(0)};
Physical Surface("floor") = {duct(2)}; Physical Surface("roof") = {duct(4)};
Physical Surface("sides") = {duct(3), duct(5)};
Physical Volume("fluid") = {duct(1)};
