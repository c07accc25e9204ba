// A sector between the radii `inner` and 2, in bricks. With no inner radius it reaches the axis, and has prisms there.
DefineConstant[degrees = 90, inner = 1, height = 0, across = 6];
angle = degrees * Pi / 180;
Point(1) = {inner, 0, 0}; Point(2) = {2, 0, 0}; Line(1) = {1, 2};
Transfinite Curve{1} = across + 1;
If (height > 0)
  cut[] = Extrude{0, 0, height}{ Curve{1}; Layers{3}; Recombine; };
  half[] = Extrude{{0, 0, 1}, {0, 0, 0}, angle / 2}{ Surface{cut[1]}; Layers{Ceil(degrees / 20)}; Recombine; };
  rest[] = Extrude{{0, 0, 1}, {0, 0, 0}, angle / 2}{ Surface{half[0]}; Layers{Ceil(degrees / 20)}; Recombine; };
  Physical Volume("fluid") = Volume{:};
  Physical Surface("first") = {cut[1]}; Physical Surface("last") = {rest[0]}; Physical Surface("middle") = {half[0]};
  Physical Surface("bottom") = {half[2], rest[2]}; Physical Surface("outer") = {half[3], rest[3]};
  Physical Surface("top") = {half[4], rest[4]};
  If (inner > 0)
    Physical Surface("inner") = {half[5], rest[5]};
  EndIf
Else
  half[] = Extrude{{0, 0, 1}, {0, 0, 0}, angle / 2}{ Curve{1}; Layers{Ceil(degrees / 20)}; Recombine; };
  rest[] = Extrude{{0, 0, 1}, {0, 0, 0}, angle / 2}{ Curve{half[0]}; Layers{Ceil(degrees / 20)}; Recombine; };
  Physical Surface("fluid") = Surface{:};
  Physical Curve("first") = {1}; Physical Curve("last") = {rest[0]}; Physical Curve("middle") = {half[0]};
  Physical Curve("outer") = {half[2], rest[2]}; Physical Curve("inner") = {Abs(half[3]), Abs(rest[3])};
EndIf
