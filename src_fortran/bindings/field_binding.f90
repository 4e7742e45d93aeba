module pycrop_field_binding
   use, intrinsic :: iso_c_binding
   use pycrop_types
contains
   subroutine advance(a,b,c,d,e,f,g,h,i,j,k,l) bind(c, name="pycrop_advance")
   integer(c_int) :: a,b,c,d,e,f,g,h,i,j,k,l
   j=int(c_sizeof(field_state()));k=0;l=1
   end subroutine
end module
