!> Soil temperature: each layer relaxes towards the surface's mean and feels its damped daily swing.
module pycrop_heat
   use pycrop_constants, only: lanes, wp
   use pycrop_types, only: conditions, soil_state
   implicit none (type, external)
   private
   public :: conduct_heat

contains

   pure subroutine conduct_heat(soil, now)
      type(soil_state), intent(inout) :: soil
      type(conditions), intent(in) :: now
      real(wp) :: surface, swing, by_block, wave(lanes), below(lanes)
      integer :: z

      surface = now%air%previous_crop_temperature
      swing = (now%air%crop_tmax - now%air%crop_tmin)/2 - (surface - now%weather%tmin)
      associate (layers => soil%layers, depth => soil%profile%depth)
         below = layers%temperature(depth + 1:depth + lanes)
         wave = swing*layers%damping(:lanes)
         by_block = layers%damping(lanes)
         do z = 0, depth - 1, lanes
            layers%temperature(z + 1:z + lanes) = 0.9_wp*layers%temperature(z + 1:z + lanes) + (0.1_wp*surface + wave)
            wave = wave*by_block
         end do
         layers%temperature(depth + 1:depth + lanes) = below
      end associate
   end subroutine conduct_heat

end module pycrop_heat
