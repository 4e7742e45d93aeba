!> The resistance network of Shuttleworth and Wallace, for one canopy or two. Energy is in MJ/m2/d.
module pycrop_resistances
   use pycrop_constants, only: wp
   use pycrop_types, only: canopy_layer, conditions
   use pycrop_vapour, only: air_heat, air_moisture
   implicit none (type, external)
   private
   public :: set_air_resistances, set_canopy_resistances, wet_surface_energy, transpire_potentially, low_understorey

   real(wp), parameter :: low_understorey = 0.2_wp  !< m; a shorter plant counts as the soil's roughness
   real(wp), parameter :: full_cover_lai = 4

contains

   !> Above and below the canopy, between the values of a bare soil and of a full cover.
   pure subroutine set_air_resistances(now, height, soil_roughness, lai)
      type(conditions), intent(inout) :: now
      real(wp), intent(in) :: height, soil_roughness  !< m
      real(wp), intent(in) :: lai
      real(wp), parameter :: decay = 2.5_wp, depth_scale = 1/(decay*0.34_wp), at_source = exp(decay*0.24_wp)
      real(wp) :: displacement, roughness, mixing, log_profile, bare_below, bare_above, cover

      associate (reference => now%site%reference_height)
         displacement = 0.66_wp*height
         roughness = 0.1_wp*height
         mixing = 0.41_wp**2*now%weather%wind
         log_profile = log((reference - displacement)/roughness)/mixing
         bare_below = log(reference/soil_roughness)*log((displacement + roughness)/soil_roughness)/mixing
         bare_above = log(reference/soil_roughness)**2/mixing - bare_below
         cover = min(lai, full_cover_lai)/full_cover_lai
         now%air%air_resistance = (1 - cover)*bare_above &
            + cover*log_profile*(log((reference - displacement)/(height - displacement)) + depth_scale*(at_source - 1))
         now%air%soil_air_resistance = (1 - cover)*bare_below + cover*log_profile*depth_scale*(exp(decay) - at_source)
      end associate
   end subroutine set_air_resistances

   !> Stomatal resistances, and those of the leaves' boundary layers.
   pure subroutine set_canopy_resistances(canopies, now, moisture, boundary)
      type(canopy_layer), intent(inout) :: canopies(2)
      type(conditions), intent(in) :: now
      type(air_moisture), intent(in) :: moisture
      real(wp), intent(out) :: boundary(2)  !< s/m
      real(wp) :: light(2)
      integer :: k

      ! The understorey's stomata respond to the light that the taller plant intercepts.
      light = [now%weather%radiation, canopies(1)%intercepted/now%general%par_fraction]
      boundary = 1
      do k = 1, 2
         associate (canopy => canopies(k), co2 => now%weather%co2/330)
            if (canopy%lai <= 0) cycle
            boundary(k) = 25/min(canopy%lai, full_cover_lai)
            if (k == 2 .and. canopy%height < low_understorey) boundary(k) = boundary(k) + now%air%soil_air_resistance
            canopy%resistance = canopy%min_resistance*(0.5_wp*canopy%lai + 1)/canopy%lai &
               *(0.039_wp*moisture%deficit + 0.45_wp)*28/(2.5_wp + light(k))
            if (.not. now%site%co2_effect) cycle
            if (k == 2) then
               canopy%resistance = canopy%resistance*max(0.01_wp, 1.4_wp - 0.4_wp*co2)
            else if (canopy%co2_factor > 0) then
               canopy%stomatal_co2_factor = 1/max(0.01_wp, 1 + 0.77_wp*(1 - canopy%co2_factor/2.5_wp)*(1 - co2))
               canopy%resistance = canopy%resistance*canopy%stomatal_co2_factor
            end if
         end associate
      end do
   end subroutine set_canopy_resistances

   !> Penman's equation for a wet surface within the canopy.
   pure function wet_surface_energy(moisture, net_radiation, deficit, resistance) result(energy)
      type(air_moisture), intent(in) :: moisture
      real(wp), intent(in) :: net_radiation, deficit, resistance
      real(wp) :: energy

      energy = (moisture%slope*net_radiation + air_heat*deficit/resistance)/(moisture%slope + moisture%psychrometric)
   end function wet_surface_energy

   !> Solves for the deficit within the canopy, and gives each part its unstressed transpiration.
   pure subroutine transpire_potentially(canopies, now, moisture, boundary, energy, direct)
      type(canopy_layer), intent(inout) :: canopies(2)
      type(conditions), intent(in) :: now
      type(air_moisture), intent(in) :: moisture
      real(wp), intent(in) :: boundary(2)  !< s/m
      real(wp), intent(in) :: energy(2)  !< Net radiation left to each canopy
      real(wp), intent(in) :: direct  !< Energy spent on direct evaporation
      real(wp) :: radiative(2), conductance(2), stiffness, deficit
      integer :: k

      radiative = 0
      conductance = 0
      associate (slope => moisture%slope, both => moisture%slope + moisture%psychrometric, &
         above => now%air%air_resistance)
         do k = 1, 2
            if (canopies(k)%lai <= 0) cycle
            stiffness = slope + moisture%psychrometric*(1 + canopies(k)%resistance/boundary(k))
            radiative(k) = slope*energy(k)/stiffness
            conductance(k) = 1/(boundary(k)*stiffness)
         end do
         deficit = max(0.0_wp, (air_heat*moisture%deficit/above + slope*now%air%net_radiation &
            - both*(sum(radiative) + direct))/(air_heat*(1/above + both*sum(conductance))))
      end associate
      do k = 1, 2
         if (k == 2 .and. canopies(k)%lai <= 0) cycle
         canopies(k)%demand = canopies(k)%share*min(radiative(k) + air_heat*deficit*conductance(k), energy(k)) &
            /moisture%latent_heat
      end do
   end subroutine transpire_potentially

end module pycrop_resistances
