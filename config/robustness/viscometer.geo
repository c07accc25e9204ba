// The gap between a bob and its cup. Cells grow with the radius.
DefineConstant[r_bob = 0.01, r_cup = 0.03];
Point(1) = {r_bob, 0, 0}; Point(2) = {r_cup, 0, 0};
Line(1) = {1, 2}; Transfinite Curve{1} = 17 Using Progression 1.15;
spoke = 1;
For i In {0:3}
  e() = Extrude{{0, 0, 1}, {0, 0, 0}, Pi / 2}{Curve{spoke}; Layers{12};};
  spoke = e(0); cup(i) = Abs(e(2)); bob(i) = Abs(e(3));
EndFor
Physical Curve("bob") = bob(); Physical Curve("cup") = cup();
Physical Surface("fluid") = Surface{:};
