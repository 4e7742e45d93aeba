!> SUNFLO's three reservoirs: the surface layer, the rooted subsoil, and the subsoil below the root front.
module pycrop_sunflo_water
   use pycrop_constants, only: wp
   use pycrop_maths, only: clip, ratio
   use pycrop_model_types, only: model_season
   use pycrop_sunflo_development, only: is_green, is_in_ground, is_standing
   use pycrop_sunflo_types, only: sunflo_field, sunflo_parameters
   implicit none (type, external)
   private
   public :: start_water, move_water_and_roots, water_flows

   real(wp), parameter :: thinnest = 1  !< mm; the two subsoil layers never vanish
   real(wp), parameter :: wetting = 4  !< mm of water above which evaporation starts afresh

contains

   pure subroutine start_water(field, p)
      type(sunflo_field), intent(inout) :: field
      type(sunflo_parameters), intent(in) :: p
      real(wp) :: density(3), subsoil

      associate (soil => field%soil)
         density = [p%soil_density_1, p%soil_density_2, p%soil_density_2]
         soil%wilting = [p%wilting_point_1, p%wilting_point_2, p%wilting_point_2]/100*density
         soil%capacity = ([p%field_capacity_1, p%field_capacity_2, p%field_capacity_2]/100*density - soil%wilting) &
            *(1 - p%stone_content)
         soil%depth = min(p%root_depth, p%root_depth_max)
         subsoil = soil%depth - p%surface_layer_depth
         soil%thickness = [p%surface_layer_depth, thinnest, subsoil - thinnest]
         soil%water = [p%water_initial_1*soil%capacity(1)*soil%thickness(1), 0.01_wp, &
            p%water_initial_2*soil%capacity(3)*subsoil]
         soil%dry_days = -1  ! The eve of the season is not counted as dry
         field%water%initial_stock = sum(soil%water)
      end associate
   end subroutine start_water

   !> As in the official program, nothing stops the subsoil's water at 0: the surface layer's offsets it.
   pure subroutine move_water_and_roots(field, p, season, day)
      type(sunflo_field), intent(inout) :: field
      type(sunflo_parameters), intent(in) :: p
      type(model_season), intent(in) :: season
      integer, intent(in) :: day
      real(wp) :: reached, subsoil

      associate (now => field%now, soil => field%soil, water => field%soil%water, thickness => field%soil%thickness)
         reached = 0
         if (abs(thickness(2) - thinnest) > 0) reached = soil%root_advance*water(3)/thickness(3)
         water(1) = water(1) + now%rain + now%irrigation - soil%transpiration(1) - now%soil_evaporation &
            - soil%drainage(1)
         water(2) = water(2) + soil%drainage(1) - soil%drainage(2) - soil%transpiration(2) + reached
         water(3) = water(3) + soil%drainage(2) - soil%drainage(3) - reached
         now%available_water = sum(water)
         field%water%precipitation = field%water%precipitation + now%rain
         field%water%irrigation = field%water%irrigation + now%irrigation

         now%root_depth = merge(season%sowing_depth, now%root_depth + soil%root_advance, day == season%sowing)
         soil%root_advance = 0
         if (is_in_ground(now) .and. now%root_depth < soil%depth) then
            soil%root_advance = p%root_growth_rate*max(0.0_wp, now%tmean)
         end if
         subsoil = soil%depth - thickness(1)
         if (.not. is_in_ground(now) .or. now%root_depth <= thickness(1)) then
            thickness(2) = thinnest
         else
            thickness(2) = merge(subsoil - thinnest, now%root_depth - thickness(1), now%root_depth > soil%depth)
         end if
         thickness(3) = max(thinnest, subsoil - thickness(2))
      end associate
   end subroutine move_water_and_roots

   !> Drainage, evaporation and transpiration, under yesterday's canopy; and the effects of drought.
   pure subroutine water_flows(field, p)
      type(sunflo_field), intent(inout) :: field
      type(sunflo_parameters), intent(in) :: p
      real(wp) :: pet, demand, whole, surface_share

      associate (now => field%now, soil => field%soil, balance => field%water)
         pet = merge(now%pet, 0.001_wp, now%pet > 0)
         soil%drainage = dim(soil%water, soil%capacity*soil%thickness)
         now%drainage = soil%drainage(3)
         soil%dry_days = merge(0, soil%dry_days + 1, now%rain + now%irrigation > wetting)
         now%soil_evaporation = min(soil%water(1), &
            pet*(sqrt(soil%dry_days + 1.0_wp) - sqrt(real(soil%dry_days, wp)))*(1 - now%interception))

         now%transpirable_water_share = 0
         if (is_in_ground(now)) then
            now%transpirable_water_share = &
               clip(sum(soil%water(:2))/sum(soil%capacity(:2)*soil%thickness(:2)), 0.0_wp, 1.1_wp)
         end if
         now%water_expansion_factor = response(p%expansion_response)
         now%water_transpiration_factor = response(p%transpiration_response)
         now%water_rue_factor = response(p%transpiration_response + p%photosynthesis_shift)

         demand = p%crop_coefficient*pet*now%interception
         surface_share = 1
         if (now%root_depth > soil%thickness(1)) surface_share = soil%thickness(1)/sum(soil%thickness(:2))
         soil%transpiration = [merge(surface_share, 0.0_wp, soil%water(1) > 0), 1 - surface_share] &
            *demand*now%water_transpiration_factor
         now%transpiration = sum(soil%transpiration)
         now%supply_over_demand = 0
         if (is_green(now)) then
            ! Evaporation is negative after the surface layer was overdrawn, and so can the whole demand be.
            whole = now%soil_evaporation + demand
            now%supply_over_demand = ratio(now%soil_evaporation + now%transpiration, abs(whole))*sign(1.0_wp, whole)
         end if
         balance%soil_evaporation = balance%soil_evaporation + now%soil_evaporation
         balance%transpiration = balance%transpiration + now%transpiration
         balance%drainage = balance%drainage + now%drainage
      end associate

   contains

      !> Casadebaig et al. (2008).
      pure function response(steepness) result(factor)
         real(wp), intent(in) :: steepness
         real(wp) :: factor

         factor = 1
         if (is_standing(field%now)) factor = 2/(1 + exp(steepness*field%now%transpirable_water_share)) - 1
      end function response

   end subroutine water_flows

end module pycrop_sunflo_water
