!> Kinds and physical constants.
module pycrop_constants
   implicit none (type, external)
   private
   public :: wp, sp, pi, degree, negligible, waiting, never, shoot_carbon, root_carbon, perennial_carbon, &
      tissue_carbon, particle_density, kelvin, sunlit, shaded, fine, coarse, root_residue, lanes, &
      single_negligible

   integer, parameter :: wp = kind(1.0d0)
   integer, parameter :: sp = kind(1.0)  !< For the layers' responses, and sums whose rounding decides a tie in STICS

   real(wp), parameter :: pi = acos(-1.0_wp), degree = pi/180
   real(wp), parameter :: negligible = 1e-8_wp  !< What STICS takes for zero
   real(sp), parameter :: single_negligible = real(negligible, sp)
   real(wp), parameter :: kelvin = 273.15_wp
   real(wp), parameter :: particle_density = 2.66_wp  !< g/cm3

   ! Carbon in dry matter, kg/t. STICS takes the last one for the structural N of leaves and stems.
   real(wp), parameter :: shoot_carbon = 420, root_carbon = 380, perennial_carbon = 440, tissue_carbon = 440

   integer, parameter :: lanes = 8  !< Layers in a block
   integer, parameter :: waiting = -999  !< The day of a sowing or harvest that is on hold
   integer, parameter :: never = 999  !< A day beyond any season
   integer, parameter :: sunlit = 1, shaded = 2  !< Parts of a plant
   integer, parameter :: fine = 1, coarse = 2  !< Classes of roots
   integer, parameter :: root_residue = 21  !< Residue type of dead roots

end module pycrop_constants
